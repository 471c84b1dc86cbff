/* A host that never calls MPI_Init, and whose communicator comes from an MPI 4 session. Each rank gives one square. */
#include <riemesh_mpi.h>

#include "host.h"

#if MPI_VERSION >= 4 || defined MPI_SESSION_NULL
static void adapt(int rank, int ranks) {
  const double xy[] = {rank, 0, rank, 1, rank + 1, 0, rank + 1, 1}, sizes[] = {0.2, 0.2, 0.2, 0.2};
  const int32_t triangles[] = {0, 2, 3, 0, 3, 1}, numbers[] = {2 * rank, 2 * rank + 1, 2 * rank + 2, 2 * rank + 3};
  double volume = 0, cells = 0;
  OK(riemesh_set_vertices(rm, 2, 4, xy) || riemesh_set_global_numbers(rm, 4, numbers));
  OK(riemesh_add_cells(rm, RIEMESH_TRIANGLE, 2, triangles, NULL));
  OK(riemesh_set_metric(rm, 1, 4, sizes));
  OK(riemesh_remesh(rm));
  OK(riemesh_get_figure(rm, "volume", &volume) || riemesh_get_figure(rm, "cells", &cells));
  TRUE(fabs(volume - ranks) < 1e-12 && cells > 40 * ranks);
}

int main(void) {
  MPI_Session session;
  MPI_Group all;
  MPI_Comm own;
  int rank, ranks;
  OK(riemesh_create(&rm));
  FAILS(riemesh_mpi_attach(rm, MPI_COMM_WORLD), ORDER, "MPI_Init");
  FAILS(riemesh_mpi_attach(rm, MPI_COMM_SELF), ORDER, "MPI_Init");
  FAILS(riemesh_mpi_attach_fortran(rm, 0), ORDER, "MPI_Init");
  riemesh_destroy(rm);

  MPI_Session_init(MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &session);
  MPI_Group_from_session_pset(session, "mpi://WORLD", &all);
  MPI_Comm_create_from_group(all, "host", MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &own);
  MPI_Comm_rank(own, &rank);
  MPI_Comm_size(own, &ranks);
  for (int as_fortran = 0; as_fortran < 2; as_fortran++) {
    OK(riemesh_create(&rm));
    OK(as_fortran ? riemesh_mpi_attach_fortran(rm, MPI_Comm_c2f(own)) : riemesh_mpi_attach(rm, own));
    adapt(rank, ranks);
    riemesh_destroy(rm);
  }
  MPI_Comm_free(&own);
  MPI_Group_free(&all);
  MPI_Session_finalize(&session);
  return failures != 0;
}
#else
int main(void) {
  puts("This MPI has no sessions.");
  return 0;
}
#endif
