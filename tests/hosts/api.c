/* The C API: every kind of misuse, the layouts of arrays, callbacks, traps and threads. */
#define _GNU_SOURCE
#include <dirent.h>
#include <fenv.h>
#include <time.h>

#include "host.h"

enum { N = 9, VERTICES = N * N, CELLS = 2 * (N - 1) * (N - 1), ROOM = 20000 };
static double xy[2 * VERTICES], u[VERTICES], reals[ROOM], more[ROOM];
static int32_t triangles[3 * CELLS], numbers[ROOM];
static int64_t wide[ROOM], count;

static void make_square(void) {
  int32_t *t = triangles;
  for (int v = 0; v < VERTICES; v++) {
    const double x = xy[2 * v] = v % N / (N - 1.0), y = xy[2 * v + 1] = v / N / (N - 1.0);
    u[v] = x * x + 3 * x * y + 25 * y * y;
    if (x < 1 && y < 1) *t++ = v, *t++ = v + 1, *t++ = v + N + 1, *t++ = v, *t++ = v + N + 1, *t++ = v + N;
  }
}

static void set_square(void) {
  OK(riemesh_set_vertices(rm, 2, VERTICES, xy));
  OK(riemesh_add_cells(rm, RIEMESH_TRIANGLE, CELLS, triangles, NULL));
  OK(riemesh_set_field(rm, "u", RIEMESH_AT_VERTICES, 1, VERTICES, u));
}

static void calls_out_of_order(void) {
  TRUE(*riemesh_last_error(rm) == 0);
  FAILS(riemesh_add_cells(rm, RIEMESH_TRIANGLE, CELLS, triangles, NULL), ORDER, "riemesh_set_vertices");
  FAILS(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, 100), ORDER, "no mesh");
  FAILS(riemesh_get_vertices(rm, ROOM, reals), ORDER, "no mesh");
  set_square();
  FAILS(riemesh_adjust_metric(rm, RIEMESH_SAME_SIZE, 0), ORDER, "no metric");
  FAILS(riemesh_get_metric(rm, ROOM, reals), ORDER, "no metric");
  FAILS(riemesh_get_indicators(rm, ROOM, reals), ORDER, "indicators");
  FAILS(riemesh_get_list(rm, RIEMESH_VERTEX_MAP, ROOM, numbers), ORDER, "remesh");
  FAILS(riemesh_compute_accumulated_metric(rm, RIEMESH_VERTICES, 100), ORDER, "accumulated");
  FAILS(riemesh_transfer(rm, rm), ORDER, "in use");
}

static void quadratic(void *user, int dim, const double *p, double *value) {
  (void)user, (void)dim;
  *value = p[0] * p[0] + 3 * p[0] * p[1] + 25 * p[1] * p[1];
}

static void silent(void *user, int dim, const double *point, double *values) {
  (void)point, (void)values;
  *(int *)user = dim;
}

static void a_problem_is_described_and_misdescribed(void) {
  const double one = 1, far[] = {5, 5}, nan = NAN;
  double value = 0, plain = 0;
  int dim = 0;
  set_square();
  FAILS(riemesh_solve(rm, "u"), ORDER, "no equation");
  FAILS(riemesh_set_coefficient(rm, "source", NULL, 1, &one), ORDER, "riemesh_set_equation");
  FAILS(riemesh_set_equation(rm, "advection"), ARGUMENT, "advection-diffusion");
  OK(riemesh_set_equation(rm, "advection-diffusion"));
  FAILS(riemesh_set_coefficient(rm, "sorce", NULL, 1, &one), ARGUMENT, "\"source\"?");
  FAILS(riemesh_set_coefficient(rm, "source", NULL, 9, &one), ARGUMENT, "not 9");
  FAILS(riemesh_set_coefficient(rm, "source", NULL, 1, &nan), INPUT, "finite");
  FAILS(riemesh_set_condition(rm, "0", 7, 1, &one), ARGUMENT, "RIEMESH_GIVEN_VALUE");
  FAILS(riemesh_set_goal(rm, "g", RIEMESH_BOUNDARY_FLUX, NULL), ARGUMENT, "no boundary");
  FAILS(riemesh_set_goal_weight(rm, "g", 2), ARGUMENT, "no goal");
  FAILS(riemesh_get_goal(rm, "g", "value", &value), ORDER, "riemesh_assess");
  FAILS(riemesh_compute_assessed_metric(rm, RIEMESH_VERTICES, 100), ORDER, "assessed");
  TRUE(riemesh_solve(rm, "v") != RIEMESH_OK && strstr(riemesh_last_error(rm), "singular"));
  OK(riemesh_set_condition_from(rm, "0", RIEMESH_GIVEN_VALUE, "u"));
  OK(riemesh_set_function(rm, "silent", 1, silent, &dim));
  OK(riemesh_set_coefficient_from(rm, "source", NULL, "silent"));
  FAILS(riemesh_solve(rm, "v"), INPUT, "source");
  TRUE(dim == 2);
  OK(riemesh_set_coefficient(rm, "source", NULL, 1, &(double){-52}));
  OK(riemesh_set_point_goal(rm, "g", 2, far));
  FAILS(riemesh_assess(rm, "dwr", "u", &value), INPUT, "outside");

  /* u has the nodal values of the true solution, whose integral is 113/12; no solver of ours made it. */
  OK(riemesh_set_function(rm, "exact", 1, quadratic, NULL));
  OK(riemesh_set_condition_from(rm, "0", RIEMESH_GIVEN_VALUE, "exact"));
  OK(riemesh_set_goal(rm, "g", RIEMESH_REGION_INTEGRAL, NULL));
  OK(riemesh_assess(rm, "goal-2", "u", &value));
  FAILS(riemesh_get_goal(rm, "g", "corrected", &value), ORDER, "dwr");
  OK(riemesh_assess(rm, "dwr", "u", &value));
  OK(riemesh_get_goal(rm, "G", "value", &plain));
  OK(riemesh_get_goal(rm, "g", "corrected", &value));
  TRUE(fabs(value - 113.0 / 12) < 0.1 * fabs(plain - 113.0 / 12));
  /* A goal follows the solution when that is set again, and the estimate stays that of the last assessment. */
  double estimates[2] = {0, 1};
  OK(riemesh_get_figure(rm, "estimate", estimates) || riemesh_get_field(rm, "u", ROOM, reals));
  for (int vertex = 0; vertex < N * N; vertex++) reals[vertex] += 2;
  OK(riemesh_set_field(rm, "u", RIEMESH_AT_VERTICES, 1, N * N, reals));
  OK(riemesh_get_goal(rm, "g", "value", &value) || riemesh_get_figure(rm, "estimate", estimates + 1));
  TRUE(fabs(value - plain - 2) < 1e-12 && estimates[0] == estimates[1]);
  /* A function that is defined anew replaces the old one where that is in use. */
  OK(riemesh_set_goal_weight_from(rm, "g", "exact") || riemesh_get_goal(rm, "g", "value", &value));
  OK(riemesh_set_function(rm, "EXACT", 1, silent, &dim));
  FAILS(riemesh_get_goal(rm, "g", "value", &value), INPUT, "NaN");
  reals[0] = -1;
  FAILS(riemesh_get_cell_axes(rm, ROOM, reals, 3, more), CAPACITY, "directions");
  TRUE(reals[0] == -1);
}

/* The quadratic u stands in for the adjoint, and one control volume has a residual. */
static void a_residual_is_weighed_and_misdescribed(void) {
  enum { FINE = (2 * N - 1) * (2 * N - 1) };
  riemesh *fine = NULL;
  double estimate = 7, corrected = 7;
  OK(riemesh_create(&fine));
  FAILS(riemesh_refine_into(rm, fine, NULL), ORDER, "no mesh");
  set_square();
  FAILS(riemesh_assess_residual(rm, fine, "u", "u", "r", 1, 2, &estimate, &corrected), ORDER, "refine_into");
  FAILS(riemesh_refine_into(rm, rm, NULL), ORDER, "in use");
  FAILS(riemesh_refine_into(rm, fine, "u"), ARGUMENT, "only fields in cells");
  OK(riemesh_refine_into(rm, fine, NULL));
  FAILS(riemesh_assess_residual(rm, fine, "u", "u", "r", 1, 2, &estimate, &corrected), ARGUMENT, "no field \"r\"");
  memset(reals, 0, sizeof reals);
  TRUE(riemesh_set_field(fine, "r", RIEMESH_AT_VERTICES, 1, VERTICES, reals) == RIEMESH_ERROR_INPUT);
  TRUE(strstr(riemesh_last_error(fine), "289 vertices") != NULL);
  OK(riemesh_set_field(fine, "r", RIEMESH_AT_VERTICES, 2, FINE, reals));
  FAILS(riemesh_assess_residual(rm, fine, "u", "u", "r", 1, 2, &estimate, &corrected), INPUT, "one an equation");
  TRUE(estimate == 7 && corrected == 7);

  reals[FINE - 1] = 0.5;
  OK(riemesh_set_field(fine, "r", RIEMESH_AT_VERTICES, 1, FINE, reals));
  OK(riemesh_assess_residual(rm, fine, "u", "u", "r", 1, 3, &estimate, &corrected));
  OK(riemesh_get_vertices(fine, ROOM, more));
  double adjoint = 0;
  quadratic(NULL, 2, more + 2 * (FINE - 1), &adjoint);
  TRUE(fabs(estimate - (2 - 0.5 * adjoint)) < 1e-9 && corrected == 1 + estimate);
  OK(riemesh_get_indicators(rm, CELLS, reals));
  TRUE(reals[0] == 0 && reals[CELLS - 1] > 0);
  OK(riemesh_compute_assessed_metric(rm, RIEMESH_VERTICES, 200));
  OK(riemesh_remesh(rm));
  FAILS(riemesh_assess_residual(rm, fine, "u", "u", "r", 1, 3, &estimate, &corrected), ORDER, "not the refinement");
  riemesh_destroy(fine);
}

/* A lid drags the fluid in a box of 4 by 4 quadrilaterals. */
static void a_flow_is_marked_and_refined(void) {
  const double rest[] = {0, 0}, along[] = {1, 0}, left[] = {0.25, 0.75}, right[] = {0.75, 0.75};
  double value = 0, bound = 0;
  for (int v = 0; v < 25; v++) reals[2 * v] = v % 5 / 4.0, reals[2 * v + 1] = v / 5 / 4.0;
  for (int i = 0; i < 64; i++) numbers[i] = i / 4 + i / 16 + (int[]){0, 1, 6, 5}[i % 4];
  OK(riemesh_set_vertices(rm, 2, 25, reals));
  OK(riemesh_add_cells(rm, RIEMESH_QUADRILATERAL, 16, numbers, NULL));
  OK(riemesh_add_facets(rm, RIEMESH_EDGE, 4, (int32_t[]){20, 21, 21, 22, 22, 23, 23, 24}, (int32_t[]){1, 1, 1, 1}));
  OK(riemesh_set_equation(rm, "stokes"));
  FAILS(riemesh_set_coefficient(rm, "diffusivity", NULL, 1, along), ARGUMENT, "viscosity");
  FAILS(riemesh_set_condition(rm, "0", RIEMESH_GIVEN_FLUX, 1, rest), ARGUMENT, "RIEMESH_OUTFLOW");
  OK(riemesh_set_condition(rm, "1", RIEMESH_GIVEN_VALUE, 2, along));
  FAILS(riemesh_solve(rm, "v,p"), INPUT, "no condition on the boundary 0");
  OK(riemesh_set_condition(rm, "0", RIEMESH_SLIP, 0, NULL));
  FAILS(riemesh_solve(rm, "v"), ARGUMENT, "two fields");
  OK(riemesh_solve(rm, "v,p"));
  OK(riemesh_set_difference_goal(rm, "rise", 2, right, left));
  FAILS(riemesh_get_marks(rm, RIEMESH_SHARE, 0.5, ROOM, numbers), ORDER, "no indicators");
  OK(riemesh_assess(rm, "becker", "v,p", &bound));
  OK(riemesh_get_goal(rm, "rise", "bound", &value));
  TRUE(value == bound && riemesh_get_goal(rm, "rise", "value", &value) == RIEMESH_OK && value > 1);
  FAILS(riemesh_get_marks(rm, RIEMESH_VERTICES, 45, 15, numbers), CAPACITY, "marks");
  OK(riemesh_get_marks_i64(rm, RIEMESH_VERTICES, 45, ROOM, wide));
  FAILS(riemesh_refine_marked_i64(rm, 15, wide), ARGUMENT, "16 cells");
  OK(riemesh_refine_marked_i64(rm, 16, wide));
  TRUE(riemesh_count_vertices(rm, &count) == RIEMESH_OK && count > 25 && count <= 45);
  OK(riemesh_count_list(rm, RIEMESH_HANGING_NODES, &count));
  OK(riemesh_get_list(rm, RIEMESH_HANGING_NODES, ROOM, numbers));
  OK(riemesh_get_vertices(rm, ROOM, reals));
  TRUE(count >= 3);
  for (const int32_t *node = numbers; node < numbers + count; node += 3)
    TRUE(2 * reals[2 * node[0]] == reals[2 * node[1]] + reals[2 * node[2]]);
}

/* A gas at rest with the pressure 1 + y^2, and an adjoint 3 x of its momentum along x. */
static void a_hosts_adjoint_is_weighed(void) {
  const double exact = 3.0 / (6 * (N - 1) * (N - 1));
  double value = 0, pressure[VERTICES];
  FAILS(riemesh_assess_adjoint(rm, "euler", "z", &value), ORDER, "no mesh");
  set_square();
  memset(reals, 0, sizeof reals), memset(more, 0, sizeof more);
  for (int v = 0; v < VERTICES; v++) {
    reals[4 * v] = v == 5 ? -1 : 1, reals[4 * v + 3] = (1 + xy[2 * v + 1] * xy[2 * v + 1]) / 0.4;
    more[4 * v + 1] = 3 * xy[2 * v];
  }
  OK(riemesh_set_field(rm, "w", RIEMESH_AT_VERTICES, 4, VERTICES, reals));
  OK(riemesh_set_field(rm, "psi", RIEMESH_AT_VERTICES, 4, VERTICES, more));
  FAILS(riemesh_assess_adjoint(rm, "euler", "u", &value), INPUT, "needs 4");
  FAILS(riemesh_assess_adjoint(rm, "euler", "psi", &value), INPUT, "-1 at vertex 5");
  FAILS(riemesh_assess_fluxes(rm, "w", NULL, "psi", &value), INPUT, "must have 8");
  FAILS(riemesh_compute_assessed_metric(rm, RIEMESH_VERTICES, 100), ORDER, "assessed");
  reals[4 * 5] = 1;
  OK(riemesh_set_field(rm, "w", RIEMESH_AT_VERTICES, 4, VERTICES, reals));
  OK(riemesh_get_field(rm, "Pressure", VERTICES, pressure));
  TRUE(fabs(pressure[VERTICES - 1] - 2) < 1e-12);
  FAILS(riemesh_assess_dual(rm, "euler", NULL, &value), ORDER, "no goal");
  OK(riemesh_assess_adjoint(rm, "euler", "psi", &value));
  TRUE(fabs(value - exact) < 1e-9);
  OK(riemesh_assess_fluxes(rm, "w:4=0.4,w:2", NULL, "psi:2", &value));
  TRUE(fabs(value - exact) < 1e-9);
  OK(riemesh_compute_assessed_metric(rm, RIEMESH_VERTICES, 100));
  OK(riemesh_remesh(rm));
}

static void bad_arguments_change_nothing(void) {
  set_square();
  OK(riemesh_compute_metric(rm, NULL, RIEMESH_COMPLEXITY, 100));
  OK(riemesh_get_metric(rm, 3 * VERTICES, reals));
  TRUE(riemesh_create(NULL) == RIEMESH_ERROR_ARGUMENT && riemesh_remesh(NULL) == RIEMESH_ERROR_ARGUMENT);
  TRUE(strstr(riemesh_last_error(NULL), "null") != NULL);
  riemesh_destroy(NULL);
  FAILS(riemesh_set_vertices(rm, 4, VERTICES, xy), ARGUMENT, "2 or 3");
  FAILS(riemesh_set_vertices(rm, 2, -1, xy), ARGUMENT, "negative");
  FAILS(riemesh_set_vertices(rm, 2, INT64_MAX, xy), LIMIT, "count");
  FAILS(riemesh_set_vertices(rm, 2, VERTICES, NULL), ARGUMENT, "coordinates");
  FAILS(riemesh_set_vertices_strided(rm, 2, VERTICES, xy, xy, NULL, 0), ARGUMENT, "strides");
  FAILS(riemesh_set_vertices_strided(rm, 2, VERTICES, xy, xy, NULL, INT64_MAX), ARGUMENT, "strides");
  FAILS(riemesh_add_cells(rm, 99, 1, triangles, NULL), ARGUMENT, "99");
  FAILS(riemesh_add_cells(rm, RIEMESH_TETRAHEDRON, 1, triangles, NULL), ARGUMENT, "2D");
  FAILS(riemesh_add_cells(rm, RIEMESH_TRIANGLE, 1, ((int32_t[]){0, 1, 81}), NULL), INPUT, "cell 128 has the vertex 81");
  FAILS(riemesh_add_cells_i64(rm, RIEMESH_TRIANGLE, 1, ((int64_t[]){0, 1, 1LL << 32}), NULL), INPUT, "4294967296");
  FAILS(riemesh_add_facets_i64(rm, RIEMESH_EDGE, 1, ((int64_t[]){0, 1}), (int64_t[]){1LL << 40}), INPUT, "32 bits");
  FAILS(riemesh_add_list(rm, RIEMESH_CORNERS, 1, (int32_t[]){-1}), INPUT, "-1");
  FAILS(riemesh_add_list(rm, RIEMESH_CELL_MAP, 1, numbers), ARGUMENT, "no list");
  FAILS(riemesh_set_field(rm, NULL, RIEMESH_AT_VERTICES, 1, VERTICES, u), ARGUMENT, "name");
  FAILS(riemesh_set_field(rm, "u", 0, 1, VERTICES, u), ARGUMENT, "location");
  FAILS(riemesh_set_field(rm, "u", RIEMESH_AT_VERTICES, 0, VERTICES, u), ARGUMENT, "component");
  FAILS(riemesh_set_field(rm, "u", RIEMESH_AT_CELLS, 1, VERTICES, u), INPUT, "128 cells");
  memcpy(more, u, sizeof u);
  more[17] = NAN;
  FAILS(riemesh_set_field(rm, "u", RIEMESH_AT_VERTICES, 1, VERTICES, more), INPUT, "vertex 17");
  FAILS(riemesh_set_metric(rm, 1, VERTICES, u), INPUT, "vertex 0");
  FAILS(riemesh_compute_metric(rm, "v", RIEMESH_VERTICES, 100), ARGUMENT, "\"v\"");
  FAILS(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, NAN), ARGUMENT, "positive");
  FAILS(riemesh_compute_metric(rm, "u", RIEMESH_SAME_SIZE, 1), ARGUMENT, "kind");
  FAILS(riemesh_set_real(rm, "hmim", 1), ARGUMENT, "\"hmin\"");
  FAILS(riemesh_set_integer(rm, "threads", -2), ARGUMENT, "from 0");
  FAILS(riemesh_read_mesh(rm, "absent.mesh"), IO, "absent.mesh");
  FAILS(riemesh_count_vertices(rm, NULL), ARGUMENT, "count");
  more[0] = -7;
  FAILS(riemesh_get_metric(rm, 3 * VERTICES - 1, more), CAPACITY, "243");
  FAILS(riemesh_get_metric(rm, -1, more), ARGUMENT, "negative");
  FAILS(riemesh_get_metric(rm, ROOM, NULL), ARGUMENT, "null");
  char text[4];
  FAILS(riemesh_get_option(rm, "hmin", sizeof text, text), CAPACITY, "5");
  TRUE(more[0] == -7);
  OK(riemesh_get_metric(rm, ROOM, more));
  TRUE(memcmp(reals, more, 3 * sizeof u) == 0);
  OK(riemesh_get_field(rm, "U", ROOM, more));
  TRUE(memcmp(u, more, sizeof u) == 0);
}

static void half_a_ridge_changes_nothing(void) {
  set_box(rm, RIEMESH_TETRAHEDRON, 1);
  set_front(rm, "u", 0.5);
  OK(riemesh_estimate(rm, "u", reals));
  FAILS(riemesh_add_list(rm, RIEMESH_RIDGES, 3, triangles), INPUT, "two vertices");
  OK(riemesh_get_indicators(rm, ROOM, reals));
}

static void layouts_and_bases(void) {
  for (int i = 0; i < 3 * CELLS; i++) wide[i % 3 * CELLS + i / 3] = triangles[i] + 1;
  OK(riemesh_set_index_base(rm, 1));
  OK(riemesh_set_vertices_strided(rm, 2, VERTICES, xy, xy + 1, NULL, 2));
  OK(riemesh_add_cells_strided_i64(rm, RIEMESH_TRIANGLE, CELLS, wide, 1, CELLS, NULL));
  OK(riemesh_set_field_strided(rm, "position", RIEMESH_AT_VERTICES, 2, VERTICES, xy, 2, 1));
  OK(riemesh_set_index_base(rm, 0));
  OK(riemesh_get_cells(rm, RIEMESH_ANY_SHAPE, 3 * CELLS, numbers, 0, NULL));
  TRUE(memcmp(numbers, triangles, sizeof triangles) == 0);
  OK(riemesh_get_vertices_strided(rm, VERTICES, reals, reals + VERTICES, NULL, 1));
  OK(riemesh_get_field_strided(rm, "position", 2 * VERTICES, more, 1, VERTICES));
  TRUE(memcmp(reals, more, sizeof xy) == 0 && reals[VERTICES + N] == xy[2 * N + 1]);
  numbers[3] = -7;
  OK(riemesh_get_cells_strided(rm, RIEMESH_TRIANGLE, 4 * CELLS - 1, numbers, 4, 1, 0, NULL));
  TRUE(numbers[3] == -7 && numbers[5] == triangles[4]);
}

static void too_large_a_job_is_refused(void) {
  set_square();
  OK(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, 1e12));
  FAILS(riemesh_remesh(rm), LIMIT, "vertices");
  OK(riemesh_count_vertices(rm, &count));
  TRUE(count == VERTICES);
}

static int cancel(void *user, const char *stage, double done) {
  ++*(int *)user;
  TRUE(*stage && done >= 0 && done <= 1);
  TRUE(riemesh_clear_metric(rm) == RIEMESH_ERROR_ORDER);
  riemesh_destroy(rm);
  return 1;
}

static void a_cancel_changes_nothing(void) {
  int calls = 0;
  set_square();
  OK(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, 500));
  OK(riemesh_set_progress(rm, cancel, &calls));
  FAILS(riemesh_remesh(rm), CANCELLED, "cancelled");
  OK(riemesh_get_vertices(rm, 2 * VERTICES, reals));
  TRUE(calls == 1 && memcmp(reals, xy, sizeof xy) == 0);
  OK(riemesh_set_progress(rm, NULL, NULL));
  OK(riemesh_remesh(rm));
}

#ifdef __GLIBC__
enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW };

/* Most AArch64 processors cannot trap. */
static int hosts_traps;

static int in_host_state(void) { return fegetexcept() == hosts_traps && fegetround() == FE_UPWARD; }

static int watch(void *user, const char *stage, double done) {
  (void)stage, (void)done, ++*(int *)user;
  TRUE(in_host_state());
  return 0;
}

static int count_threads(void) {
  int found = -2;
  DIR *tasks = opendir("/proc/self/task");
  while (readdir(tasks)) found++;
  closedir(tasks);
  return found;
}

/* Large enough for the workers to take part. Returns the last estimate. */
static double two_cycles(void) {
  double estimate = 0;
  set_square();
  for (int cycle = 0; cycle < 2; cycle++) {
    OK(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, 9000));
    OK(riemesh_remesh(rm));
  }
  OK(riemesh_estimate(rm, "u", &estimate));
  return estimate;
}

static void traps_rounding_and_threads(void) {
  const double plain = two_cycles();
  TRUE(count_threads() == 1);
  int calls = 0;
  OK(riemesh_set_progress(rm, watch, &calls));
  OK(riemesh_set_integer(rm, "threads", 3));
  feclearexcept(FE_ALL_EXCEPT), fesetround(FE_UPWARD);
  hosts_traps = feenableexcept(TRAPS) == -1 ? 0 : TRAPS;
  const double trapped = two_cycles();
  TRUE(in_host_state() && !fetestexcept(FE_ALL_EXCEPT));
  for (int v = 0; v < VERTICES; v++) reals[v] = 1e-300;
  set_square();
  FAILS(riemesh_set_metric(rm, 1, VERTICES, reals), INPUT, "precision");
  fesetenv(FE_DFL_ENV);
  TRUE(trapped == plain && calls > 0 && count_threads() == 4);
  riemesh_destroy(rm), rm = NULL;
  /* A thread that has been joined may stay listed for a moment. */
  for (int tries = 0; tries < 1000 && count_threads() > 1; tries++) nanosleep(&(struct timespec){0, 1000000}, NULL);
  TRUE(count_threads() == 1);
}
#endif

int main(void) {
  void (*const tests[])(void) = {
      calls_out_of_order, bad_arguments_change_nothing, layouts_and_bases, too_large_a_job_is_refused,
      a_cancel_changes_nothing, a_problem_is_described_and_misdescribed, a_flow_is_marked_and_refined,
      a_residual_is_weighed_and_misdescribed, half_a_ridge_changes_nothing,
      a_hosts_adjoint_is_weighed,
#ifdef __GLIBC__
      traps_rounding_and_threads,
#endif
  };
  make_square();
  TRUE(riemesh_abi_version() == RIEMESH_ABI_VERSION);
  for (size_t test = 0; test < sizeof tests / sizeof *tests; test++) {
    OK(riemesh_create(&rm));
    tests[test]();
    riemesh_destroy(rm);
  }
  return failures != 0;
}
