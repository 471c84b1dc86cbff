/* A metric in seven calls, for u = x^2 + 100 y^2 on a grid. */
#include <math.h>
#include <riemesh.h>
#include <stdio.h>

enum { N = 10, VERTICES = (N + 1) * (N + 1), CELLS = N * N };

int main(void) {
  double xy[VERTICES][2], u[VERTICES], metric[VERTICES][3];
  int32_t quads[CELLS][4];
  for (int v = 0; v < VERTICES; v++) {
    const double x = xy[v][0] = (double)(v % (N + 1)) / N, y = xy[v][1] = (double)(v / (N + 1)) / N;
    u[v] = x * x + 100 * y * y;
  }
  for (int c = 0; c < CELLS; c++) {
    const int v = c + c / N;
    quads[c][0] = v, quads[c][1] = v + 1, quads[c][2] = v + N + 2, quads[c][3] = v + N + 1;
  }

  riemesh *rm = NULL;
  const int failed = riemesh_create(&rm) || riemesh_set_vertices(rm, 2, VERTICES, *xy) ||
                     riemesh_add_cells(rm, RIEMESH_QUADRILATERAL, CELLS, *quads, NULL) ||
                     riemesh_set_field(rm, "u", RIEMESH_AT_VERTICES, 1, VERTICES, u) ||
                     riemesh_compute_metric(rm, "u", RIEMESH_COMPLEXITY, 1000) ||
                     riemesh_get_metric(rm, 3 * VERTICES, *metric);
  if (failed) fprintf(stderr, "%s\n", riemesh_last_error(rm));
  riemesh_destroy(rm);
  if (failed) return 1;

  /* The metric is a multiple of the Hessian diag(2, 200), with sqrt(det M) = 1000. */
  const double *m = metric[VERTICES / 2];
  printf("xx %.1f  xy %.1f  yy %.1f\n", m[0], m[1], m[2]);
  return fabs(m[0] - 100) < 1 && fabs(m[1]) < 1 && fabs(m[2] - 10000) < 100 ? 0 : 1;
}
