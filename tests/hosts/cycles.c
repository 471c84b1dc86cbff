/* A long run on one handle: memory must stay level while a front sweeps to and fro. The argument is a vertex count. */
#include "host.h"

enum { CYCLES = 200, PERIOD = 20 };

static void run(int shape, int cycles, double vertices, int threads) {
  size_t peaks[CYCLES / PERIOD] = {0};
  OK(riemesh_create(&rm));
  set_box(rm, shape, 2);
  set_problem(rm);
  set_front(rm, "carried", 0.5);
  OK(riemesh_set_integer(rm, "threads", threads));
  for (int cycle = 0; cycle < cycles; cycle++) {
    double estimate = 0;
    set_front(rm, "u", 0.4 + 0.03 * abs(cycle % PERIOD - PERIOD / 2));
    OK(riemesh_set_option(rm, "transfer", cycle % 2 ? "conservative" : "quadratic"));
    if (cycle % 10 == 0) OK(riemesh_assess(rm, "dwr", "u", &estimate));
    FAILS(riemesh_compute_metric(rm, "absent", RIEMESH_VERTICES, vertices), ARGUMENT, "absent");
    OK(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, vertices));
    OK(riemesh_remesh(rm));
    const size_t used = bytes_in_use();
    if (used > peaks[cycle / PERIOD]) peaks[cycle / PERIOD] = used;
  }
  riemesh_destroy(rm), rm = NULL;
  /* Meshes differ a little, so this has room for 5%. That the handle frees all is for Valgrind and random.c to say. */
  if (cycles == CYCLES && peaks[CYCLES / PERIOD - 1] > peaks[1] + peaks[1] / 20) {
    failures++, printf("memory grew from %zu to %zu bytes\n", peaks[1], peaks[CYCLES / PERIOD - 1]);
  }
}

int main(int count, char **arguments) {
  const double vertices = count > 1 ? atof(arguments[1]) : 300;
  run(RIEMESH_TRIANGLE, CYCLES, vertices, 1);
  run(RIEMESH_TETRAHEDRON, 2, vertices, 2);
  return failures != 0;
}
