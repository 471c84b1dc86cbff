/* The component mpi, on three ranks: its manners, and failures that all ranks learn of. */
#include <riemesh_mpi.h>

#include "host.h"

enum { N = 12, SIDE = N + 1, COUNT = SIDE * SIDE };

/* The unit square whose left side is at x = `place`, with u = exp(3 x y). With `flaw`, one value is not finite. */
static int set_square(int place, int flaw) {
  double xy[COUNT][2], u[COUNT];
  int32_t numbers[COUNT], cells[N * N][6], (*cell)[6] = cells;
  for (int v = 0; v < COUNT; v++) {
    const int32_t i = v % SIDE, j = v / SIDE, corners[] = {v, v + 1, v + SIDE + 1, v, v + SIDE + 1, v + SIDE};
    xy[v][0] = place + (double)i / N, xy[v][1] = (double)j / N;
    u[v] = flaw && v == 5 ? NAN : exp(3 * xy[v][0] * xy[v][1]), numbers[v] = 100 * j + N * place + i;
    if (i < N && j < N) memcpy(cell++, corners, sizeof corners);
  }
  OK(riemesh_set_vertices(rm, 2, COUNT, *xy) || riemesh_set_global_numbers(rm, COUNT, numbers));
  OK(riemesh_add_cells(rm, RIEMESH_TRIANGLE, 2 * N * N, *cells, NULL));
  return riemesh_set_field(rm, "u", RIEMESH_AT_VERTICES, 1, COUNT, u);
}

static int cancel(void *user, const char *stage, double done) {
  (void)user;
  return strcmp(stage, "remeshing") == 0 && done > 0.5;
}

int main(int count, char **arguments) {
  int rank, ranks, note = 0, has_come = 1;
  double figure = 0, gradients[2 * COUNT];
  int64_t cells = 0;
  MPI_Comm own;
  MPI_Request waiting;
  OK(riemesh_create(&rm));
  FAILS(riemesh_mpi_attach(rm, MPI_COMM_WORLD), ORDER, "MPI_Init");
  MPI_Init(&count, &arguments);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  FAILS(riemesh_mpi_attach(rm, MPI_COMM_NULL), ARGUMENT, "MPI_COMM_NULL");
  TRUE(riemesh_mpi_attach(rank == 2 ? NULL : rm, MPI_COMM_WORLD) == RIEMESH_ERROR_ARGUMENT);
  TRUE(rank == 2 || strstr(riemesh_last_error(rm), "rank 2"));

  /* The ranks of the host's own communicator count, and it may go. */
  MPI_Comm_split(MPI_COMM_WORLD, 0, -rank, &own);
  OK(riemesh_mpi_attach(rm, own));
  MPI_Comm_free(&own);
  FAILS(riemesh_mpi_attach(rm, MPI_COMM_WORLD), ORDER, "already");
  rank = ranks - 1 - rank;
  FAILS(riemesh_check(rm), ORDER, "on any rank");

  /* Rank 0 is empty. */
  if (rank > 0) TRUE(set_square(rank - 1, rank == 2) == (rank == 2 ? RIEMESH_ERROR_INPUT : RIEMESH_OK));
  FAILS(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, 900), INPUT, "rank 2");
  if (rank == 2) OK(set_square(1, 0));
  FAILS(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, rank == 1 ? -1 : 900), ARGUMENT, "rank 1");
  FAILS(riemesh_get_gradients(rm, "u", rank == 2 ? 5 : 2 * COUNT, gradients), ARGUMENT, "rank 2");
  FAILS(riemesh_estimate(rm, "u", rank == 0 ? NULL : &figure), ARGUMENT, "rank 0");
  OK(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, 900));
  OK(riemesh_set_progress(rm, rank == 1 ? cancel : NULL, NULL));
  FAILS(riemesh_remesh(rm), CANCELLED, "rank 1");
  OK(riemesh_set_progress(rm, NULL, NULL));

  /* Neither the host's messages nor its random numbers are touched. */
  MPI_Irecv(&note, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &waiting);
  srand(7);
  const int expected = rand();
  srand(7);
  OK(riemesh_remesh(rm));
  TRUE(rand() == expected);
  MPI_Test(&waiting, &has_come, MPI_STATUS_IGNORE);
  TRUE(!has_come);
  MPI_Cancel(&waiting);
  MPI_Wait(&waiting, MPI_STATUS_IGNORE);

  OK(riemesh_get_figure(rm, "volume", &figure));
  TRUE(fabs(figure - 2) < 1e-12);
  OK(riemesh_get_figure(rm, "cells", &figure) || riemesh_count_cells(rm, RIEMESH_ANY_SHAPE, &cells));
  TRUE(fabs((double)cells * ranks / figure - 1) < 0.1);

  /* As a C++ host's destructor would, after MPI has ended. */
  MPI_Finalize();
  FAILS(riemesh_check(rm), FAILED, "message between ranks");
  riemesh_destroy(rm);
  return failures != 0;
}
