/* A host that links the archive beside another Rust library. Each must unwind with its own runtime. */
#include "host.h"

int neighbour_catches_its_panic(void);

int main(void) {
  OK(riemesh_create(&rm));
  for (int round = 0; round < 2; round++) {
    FAILS(riemesh_fail(rm, RIEMESH_ERROR_INTERNAL, "a drill"), INTERNAL, "a drill");
    TRUE(neighbour_catches_its_panic());
  }
  riemesh_destroy(rm);
  return failures != 0;
}
