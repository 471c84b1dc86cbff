/* A cycle in 2D and one in 3D on threads, through files that are written twice and whose names are not ASCII. */
#include "host.h"

static void cycle(int shape, const char *file) {
  int64_t written = 0, read = -1;
  double volume = 0;
  OK(riemesh_create(&rm));
  OK(riemesh_set_integer(rm, "threads", 2));
  set_box(rm, shape, 2);
  OK(riemesh_write_mesh(rm, file));
  set_front(rm, "u", 0.7);
  OK(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, shape == RIEMESH_TRIANGLE ? 200 : 60));
  OK(riemesh_remesh(rm));
  OK(riemesh_count_vertices(rm, &written));
  TRUE(shape != RIEMESH_TRIANGLE || (written > 190 && written < 210));
  OK(riemesh_write_mesh(rm, file));
  riemesh_destroy(rm);

  OK(riemesh_create(&rm));
  FAILS(riemesh_read_mesh(rm, "absent.mesh"), IO, "absent.mesh");
  OK(riemesh_read_mesh(rm, file));
  OK(riemesh_count_vertices(rm, &read));
  OK(riemesh_get_figure(rm, "volume", &volume));
  TRUE(read == written && fabs(volume - 1) < 1e-12);
  riemesh_destroy(rm);
}

int main(void) {
  cycle(RIEMESH_TRIANGLE, "carr\xc3\xa9.mesh");
  cycle(RIEMESH_TETRAHEDRON, "w\xc3\xbcrfel.meshb");
  return failures != 0;
}
