/* What the C tests share: checks that print only failures, and small meshes. */
#include <math.h>
#include <riemesh.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

static riemesh *rm;
static int failures;

static inline void expect(int holds, int line, const char *what) {
  if (!holds) failures++, printf("line %d: %s (last error: %s)\n", line, what, riemesh_last_error(rm));
}

#define TRUE(condition) expect(condition, __LINE__, #condition)
#define OK(call) TRUE((call) == RIEMESH_OK)
#define FAILS(call, status, words) TRUE((call) == RIEMESH_ERROR_##status && strstr(riemesh_last_error(rm), words))
#define LENGTH(array) (sizeof(array) / sizeof *(array))

/* The unit square or cube in cells of one shape, halved a number of times. The side y = 0 has the tag 1. */
static inline void set_box(riemesh *to, int shape, int halvings) {
  static const double square[] = {0, 0, 1, 0, 0, 1, 1, 1};
  static const double cube[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1};
  static const int32_t triangles[] = {0, 1, 3, 0, 3, 2}, quadrilateral[] = {0, 1, 3, 2}, bottom[] = {0, 1, 5, 0, 4, 5};
  static const int32_t tetrahedra[] = {0, 1, 3, 7, 0, 1, 5, 7, 0, 2, 3, 7, 0, 2, 6, 7, 0, 4, 5, 7, 0, 4, 6, 7};
  static const int32_t tags[] = {1, 1, 2, 2, 1, 1};
  const int is_3d = shape == RIEMESH_TETRAHEDRON;
  OK(riemesh_set_index_base(to, 0));
  OK(riemesh_set_vertices(to, 2 + is_3d, 4 << is_3d, is_3d ? cube : square));
  if (is_3d) OK(riemesh_add_cells(to, shape, 6, tetrahedra, tags));
  if (shape == RIEMESH_TRIANGLE) OK(riemesh_add_cells(to, shape, 2, triangles, tags + 1));
  if (shape == RIEMESH_QUADRILATERAL) OK(riemesh_add_cells(to, shape, 1, quadrilateral, tags));
  OK(riemesh_add_facets(to, is_3d ? RIEMESH_TRIANGLE : RIEMESH_EDGE, 1 + is_3d, bottom, tags));
  while (halvings--) OK(riemesh_refine(to));
}

/* A field at the vertices with a front at x + y / 2 = `place`. */
static inline void set_front(riemesh *to, const char *name, double place) {
  int64_t count = 0;
  int dim = 0;
  OK(riemesh_count_vertices(to, &count));
  OK(riemesh_get_dimension(to, &dim));
  double *values = malloc(sizeof(double) * (size_t)(dim * count));
  OK(riemesh_get_vertices(to, dim * count, values));
  for (int64_t v = 0; v < count; v++) values[v] = 2 + tanh(8 * (values[dim * v] + values[dim * v + 1] / 2 - place));
  OK(riemesh_set_field(to, name, RIEMESH_AT_VERTICES, 1, count, values));
  free(values);
}

/* An equation with one solution, and the goal "g". */
static inline void set_problem(riemesh *to) {
  const double one = 1;
  OK(riemesh_set_equation(to, "advection-diffusion"));
  OK(riemesh_set_coefficient(to, "source", NULL, 1, &one));
  OK(riemesh_set_condition(to, "1", RIEMESH_GIVEN_VALUE, 1, &one));
  OK(riemesh_set_goal(to, "g", RIEMESH_REGION_INTEGRAL, NULL));
}

/* The bytes that have been allocated and not freed; 0 where that is not known. */
static inline size_t bytes_in_use(void) {
#if defined __GLIBC__ && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 233
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
#else
  return 0;
#endif
}
