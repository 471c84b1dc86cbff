#include <riemesh.h>

int main(void) {
  riemesh *rm;
  const int status = riemesh_create(&rm);
  riemesh_destroy(rm);
  return status;
}
