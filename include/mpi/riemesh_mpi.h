/* riemesh on a mesh that is distributed over the ranks of an MPI communicator. docs/guides/mpi.md describes its use.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef RIEMESH_MPI_H
#define RIEMESH_MPI_H

#include <mpi.h>
#include <riemesh.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Makes the handle's mesh this rank's part of a distributed one. All ranks of `communicator` call it, and later
 * `riemesh_destroy`, together. The handle works on a duplicate, which it owns; the host keeps its own, and may free it.
 * `RIEMESH_ERROR_ORDER` if MPI is not running, or the handle has a communicator; `RIEMESH_ERROR_ARGUMENT` for
 * `MPI_COMM_NULL` or an intercommunicator, and on all ranks if the handle is null on one.
 *
 * The communicator may come from an MPI 4 session. Then destroy the handle before `MPI_Session_finalize`, as MPI has no
 * way to tell riemesh that a session has ended.
 *
 * With the option `threads` above 1 the process has several threads, so MPI must have been started with
 * `MPI_THREAD_FUNNELED` or higher. riemesh calls MPI only from the thread that calls it.
 */
int riemesh_mpi_attach(riemesh *handle, MPI_Comm communicator);

/**
 * As `riemesh_mpi_attach`, for the integer by which Fortran knows a communicator.
 */
int riemesh_mpi_attach_fortran(riemesh *handle, int64_t communicator);

#ifdef __cplusplus
}
#endif

#endif
