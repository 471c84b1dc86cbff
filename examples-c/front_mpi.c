/* Adapts a distributed mesh of the unit cube to a front. No rank ever has the whole mesh.
 *
 * Each rank makes a slab of a grid. After each remesh it takes its new part, and adds up volumes at the vertices with
 * its neighbours, as a solver would assemble a residual. */
#include <math.h>
#include <riemesh_mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 12, SIDE = N + 1, CYCLES = 4 };

typedef struct {
  int64_t vertices, cells;
  double *xyz;
  int32_t *tetrahedra;
} Part;

static riemesh *rm;
static int rank, ranks;

static double front(const double *p) { return tanh(30 * (p[0] - 0.3 - 0.3 * p[1] - 0.2 * p[2] * p[2])); }

static void *array(int64_t count, size_t size) {
  void *memory = calloc((size_t)count + 1, size);
  if (!memory) MPI_Abort(MPI_COMM_WORLD, 1);
  return memory;
}

static void check(int status) {
  if (status == RIEMESH_OK) return;
  fprintf(stderr, "riemesh: %s\n", riemesh_last_error(rm));
  MPI_Abort(MPI_COMM_WORLD, 1);
}

/* With more ranks than layers, some slabs are empty. */
static void give_slab(void) {
  static const int paths[6][2] = {{1, SIDE},           {SIDE, 1},        {1, SIDE * SIDE},
                                  {SIDE * SIDE, SIDE}, {SIDE * SIDE, 1}, {SIDE, SIDE * SIDE}};
  const int first = N * rank / ranks, layers = N * (rank + 1) / ranks - first, count = SIDE * SIDE * (layers + 1);
  if (layers == 0) return;
  double *xyz = array(3 * count, sizeof(double));
  int64_t *numbers = array(count, sizeof(int64_t));
  int32_t *tetrahedra = array(24 * N * N * layers, sizeof(int32_t)), *t = tetrahedra;
  for (int v = 0; v < count; v++) {
    const int i = v % SIDE, j = v / SIDE % SIDE, k = v / SIDE / SIDE;
    xyz[3 * v] = (double)i / N, xyz[3 * v + 1] = (double)j / N, xyz[3 * v + 2] = (double)(first + k) / N;
    numbers[v] = SIDE * SIDE * first + v;
    for (int p = 0; p < 6 && i < N && j < N && k < layers; p++)
      *t++ = v, *t++ = v + paths[p][0], *t++ = v + paths[p][0] + paths[p][1], *t++ = v + 1 + SIDE + SIDE * SIDE;
  }
  check(riemesh_set_vertices(rm, 3, count, xyz));
  check(riemesh_set_global_numbers_i64(rm, count, numbers));
  check(riemesh_add_cells(rm, RIEMESH_TETRAHEDRON, 6 * N * N * layers, tetrahedra, NULL));
  free(xyz), free(numbers), free(tetrahedra);
}

static Part take_part(void) {
  Part part = {0, 0, NULL, NULL};
  check(riemesh_count_vertices(rm, &part.vertices));
  check(riemesh_count_cells(rm, RIEMESH_TETRAHEDRON, &part.cells));
  part.xyz = array(3 * part.vertices, sizeof(double));
  part.tetrahedra = array(4 * part.cells, sizeof(int32_t));
  if (part.vertices == 0) return part;
  check(riemesh_get_vertices(rm, 3 * part.vertices, part.xyz));
  check(riemesh_get_cells(rm, RIEMESH_TETRAHEDRON, 4 * part.cells, part.tetrahedra, 0, NULL));
  return part;
}

static int32_t *list(int which, int64_t *count) {
  check(riemesh_count_list(rm, which, count));
  int32_t *numbers = array(*count, sizeof(int32_t));
  check(riemesh_get_list(rm, which, *count, numbers));
  return numbers;
}

/* Adds the neighbours' values at the shared vertices. Two ranks list their common vertices in the same order. */
static void assemble(double *values) {
  int64_t count;
  int32_t *vertices = list(RIEMESH_SHARED_VERTICES, &count), *others = list(RIEMESH_SHARED_RANKS, &count);
  double *buffer = array(count, sizeof(double));
  for (int64_t i = 0; i < count; i++) buffer[i] = values[vertices[i]];
  for (int first = 0, end = 0; first < count; first = end) {
    while (end < count && others[end] == others[first]) end++;
    MPI_Sendrecv_replace(buffer + first, end - first, MPI_DOUBLE, others[first], 0, others[first], 0, MPI_COMM_WORLD,
                         MPI_STATUS_IGNORE);
  }
  for (int64_t i = 0; i < count; i++) values[vertices[i]] += buffer[i];
  free(vertices), free(others), free(buffer);
}

/* Over all ranks: the squared interpolation error, from the cells' centres; and the volume, from the owned vertices. */
static void measure(const Part *part, const double *u, double sums[2]) {
  double *volumes = array(part->vertices, sizeof(double));
  sums[0] = sums[1] = 0;
  for (const int32_t *t = part->tetrahedra; t < part->tetrahedra + 4 * part->cells; t += 4) {
    double e[4][3], centre[3] = {0, 0, 0}, mean = 0, volume = 0;
    for (int i = 0; i < 4; i++) {
      for (int k = 0; k < 3; k++) {
        e[i][k] = part->xyz[3 * t[i] + k] - part->xyz[3 * t[0] + k];
        centre[k] += part->xyz[3 * t[i] + k] / 4;
      }
      mean += u[t[i]] / 4;
    }
    for (int k = 0; k < 3; k++)
      volume += e[1][k] * (e[2][(k + 1) % 3] * e[3][(k + 2) % 3] - e[2][(k + 2) % 3] * e[3][(k + 1) % 3]) / 6;
    for (int i = 0; i < 4; i++) volumes[t[i]] += fabs(volume) / 4;
    sums[0] += fabs(volume) * pow(mean - front(centre), 2);
  }
  assemble(volumes);
  int64_t count;
  int32_t *owners = list(RIEMESH_OWNERS, &count);
  for (int64_t v = 0; v < count; v++) sums[1] += owners[v] == rank ? volumes[v] : 0;
  MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  free(volumes), free(owners);
}

int main(int count, char **arguments) {
  MPI_Init(&count, &arguments);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  check(riemesh_create(&rm));
  check(riemesh_mpi_attach(rm, MPI_COMM_WORLD));
  give_slab();
  check(riemesh_check(rm));

  double sums[CYCLES + 1][2], vertices = 0;
  for (int cycle = 0; cycle <= CYCLES; cycle++) {
    Part part = take_part();
    double *u = array(part.vertices, sizeof(double));
    for (int64_t v = 0; v < part.vertices; v++) u[v] = front(part.xyz + 3 * v);
    measure(&part, u, sums[cycle]);
    check(riemesh_get_figure(rm, "vertices", &vertices));
    if (rank == 0) printf("cycle %d: %4.0f vertices, L2 error %.2e\n", cycle, vertices, sqrt(sums[cycle][0]));
    if (cycle < CYCLES) {
      if (part.vertices > 0) check(riemesh_set_field(rm, "u", RIEMESH_AT_VERTICES, 1, part.vertices, u));
      check(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, SIDE * SIDE * SIDE));
      check(riemesh_remesh(rm));
    }
    free(u), free(part.xyz), free(part.tetrahedra);
  }
  riemesh_destroy(rm);
  MPI_Finalize();
  const int is_whole = fabs(sums[CYCLES][1] - 1) < 1e-12 && fabs(vertices / (SIDE * SIDE * SIDE) - 1) < 0.02;
  return is_whole && sqrt(sums[CYCLES][0]) < sqrt(sums[0][0]) / 8 ? 0 : 1;
}
