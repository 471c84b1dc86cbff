/* A small finite-element code that adapts its mesh in a loop.
 *
 * It solves -EPS^2 laplace(u) + u = 0 on the unit square, where u = exp(-x / EPS) + exp(-y / EPS) has layers along two
 * sides. Only adapt() knows of riemesh. */
#include <math.h>
#include <riemesh.h>
#include <stdio.h>
#include <stdlib.h>

#define EPS 0.005
enum { SIDE = 45, CYCLES = 5 };

typedef struct {
  int64_t vertices, cells, edges;
  double *xy, *u;
  int32_t *triangles, *boundary;
} State;

static double exact(double x, double y) { return exp(-x / EPS) + exp(-y / EPS); }

static void *array(int64_t count, size_t size) {
  void *memory = calloc((size_t)count, size);
  if (!memory) exit(1);
  return memory;
}

static State allocate(int64_t vertices, int64_t cells, int64_t edges) {
  State s = {vertices, cells, edges, NULL, NULL, NULL, NULL};
  s.xy = array(2 * vertices, sizeof(double));
  s.u = array(vertices, sizeof(double));
  s.triangles = array(3 * cells, sizeof(int32_t));
  s.boundary = array(2 * edges, sizeof(int32_t));
  return s;
}

static void release(State *s) { free(s->xy), free(s->u), free(s->triangles), free(s->boundary); }

static State uniform(int n) {
  State s = allocate(n * n, 2 * (n - 1) * (n - 1), 4 * (n - 1));
  int32_t *t = s.triangles, *e = s.boundary;
  for (int v = 0; v < n * n; v++) {
    const int i = v % n, j = v / n;
    s.xy[2 * v] = i / (n - 1.0), s.xy[2 * v + 1] = j / (n - 1.0);
    if (i < n - 1 && j < n - 1) *t++ = v, *t++ = v + 1, *t++ = v + n + 1, *t++ = v, *t++ = v + n + 1, *t++ = v + n;
    if (i < n - 1 && j % (n - 1) == 0) *e++ = v, *e++ = v + 1;
    if (j < n - 1 && i % (n - 1) == 0) *e++ = v, *e++ = v + n;
  }
  return s;
}

/* Fills in a triangle's matrix, and returns its area. */
static double element(const State *s, const int32_t *t, double matrix[3][3]) {
  double dx[3], dy[3];
  for (int i = 0; i < 3; i++) {
    const double *from = &s->xy[2 * t[(i + 1) % 3]], *to = &s->xy[2 * t[(i + 2) % 3]];
    dx[i] = to[0] - from[0], dy[i] = to[1] - from[1];
  }
  const double area = fabs(dx[0] * dy[1] - dx[1] * dy[0]) / 2;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      matrix[i][j] = EPS * EPS * (dx[i] * dx[j] + dy[i] * dy[j]) / (4 * area) + area * (i == j ? 2 : 1) / 12;
  return area;
}

static void multiply(const State *s, const double *x, double *product) {
  for (int64_t v = 0; v < s->vertices; v++) product[v] = 0;
  for (const int32_t *t = s->triangles; t < s->triangles + 3 * s->cells; t += 3) {
    double matrix[3][3];
    element(s, t, matrix);
    for (int i = 0; i < 3; i++)
      for (int j = 0; j < 3; j++) product[t[i]] += matrix[i][j] * x[t[j]];
  }
}

/* Conjugate gradients from the present u. The Jacobi scale is 0 on the boundary, which keeps u exact there. */
static void solve(State *s) {
  const int64_t n = s->vertices;
  double *scale = array(4 * n, sizeof(double)), *r = scale + n, *p = r + n, *q = p + n, before = 1;
  for (const int32_t *t = s->triangles; t < s->triangles + 3 * s->cells; t += 3) {
    double matrix[3][3];
    element(s, t, matrix);
    for (int i = 0; i < 3; i++) scale[t[i]] += matrix[i][i];
  }
  for (int64_t v = 0; v < n; v++) scale[v] = 1 / scale[v];
  for (const int32_t *v = s->boundary; v < s->boundary + 2 * s->edges; v++)
    scale[*v] = 0, s->u[*v] = exact(s->xy[2 * *v], s->xy[2 * *v + 1]);
  multiply(s, s->u, r);
  for (int64_t step = 0; step < 10 * n; step++) {
    double now = 0, curvature = 0;
    for (int64_t v = 0; v < n; v++) now += scale[v] * r[v] * r[v];
    if (now < 1e-22) break;
    for (int64_t v = 0; v < n; v++) p[v] = now / before * p[v] - scale[v] * r[v];
    multiply(s, p, q);
    for (int64_t v = 0; v < n; v++) curvature += p[v] * q[v];
    for (int64_t v = 0; v < n; v++) s->u[v] += now / curvature * p[v], r[v] += now / curvature * q[v];
    before = now;
  }
  free(scale);
}

/* The L2 error, from a lattice of points in each triangle. */
static double error(const State *s) {
  enum { M = 16 };
  double sum = 0, matrix[3][3];
  for (const int32_t *t = s->triangles; t < s->triangles + 3 * s->cells; t += 3) {
    const double weight = element(s, t, matrix) / (M * (M + 1) / 2);
    for (int a = 0; a < M; a++)
      for (int b = 0; a + b < M; b++) {
        const double w[3] = {(a + 1 / 3.0) / M, (b + 1 / 3.0) / M, (M - a - b - 2 / 3.0) / M};
        double x = 0, y = 0, u = 0;
        for (int i = 0; i < 3; i++)
          x += w[i] * s->xy[2 * t[i]], y += w[i] * s->xy[2 * t[i] + 1], u += w[i] * s->u[t[i]];
        sum += weight * pow(u - exact(x, y), 2);
      }
  }
  return sqrt(sum);
}

static void check(const riemesh *rm, int status) {
  if (status == RIEMESH_OK) return;
  fprintf(stderr, "riemesh: %s\n", riemesh_last_error(rm));
  exit(1);
}

/* Replaces the mesh by one that suits u, with u carried over. */
static void adapt(riemesh *rm, State *s) {
  check(rm, riemesh_set_vertices(rm, 2, s->vertices, s->xy));
  check(rm, riemesh_add_cells(rm, RIEMESH_TRIANGLE, s->cells, s->triangles, NULL));
  check(rm, riemesh_add_facets(rm, RIEMESH_EDGE, s->edges, s->boundary, NULL));
  check(rm, riemesh_set_field(rm, "u", RIEMESH_AT_VERTICES, 1, s->vertices, s->u));
  check(rm, riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, SIDE * SIDE));
  check(rm, riemesh_remesh(rm));

  int64_t vertices = 0, cells = 0, edges = 0;
  check(rm, riemesh_count_vertices(rm, &vertices));
  check(rm, riemesh_count_cells(rm, RIEMESH_TRIANGLE, &cells));
  check(rm, riemesh_count_facets(rm, RIEMESH_EDGE, &edges));
  release(s);
  *s = allocate(vertices, cells, edges);
  check(rm, riemesh_get_vertices(rm, 2 * vertices, s->xy));
  check(rm, riemesh_get_cells(rm, RIEMESH_TRIANGLE, 3 * cells, s->triangles, 0, NULL));
  check(rm, riemesh_get_facets(rm, RIEMESH_EDGE, 2 * edges, s->boundary, 0, NULL));
  check(rm, riemesh_get_field(rm, "u", vertices, s->u));
}

int main(void) {
  riemesh *rm = NULL;
  if (riemesh_create(&rm)) return 1;
  State s = uniform(SIDE);
  double errors[CYCLES + 1];
  for (int cycle = 0; cycle <= CYCLES; cycle++) {
    if (cycle > 0) adapt(rm, &s);
    solve(&s);
    errors[cycle] = error(&s);
    printf("cycle %d: %5ld vertices, L2 error %.2e\n", cycle, (long)s.vertices, errors[cycle]);
  }
  const int gained = errors[CYCLES] < errors[0] / 100 && s.vertices < 1.05 * SIDE * SIDE;
  release(&s);
  riemesh_destroy(rm);
  return gained ? 0 : 1;
}
