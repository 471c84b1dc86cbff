/* The floating-point state as one number, for hosts in C and in Fortran to compare. */
#define _GNU_SOURCE
#include <fenv.h>
#include <stdint.h>
#ifdef __SSE__
#include <xmmintrin.h>
#endif

/* The host's own sums are inexact, and may underflow, so those flags are left out. */
int64_t host_arithmetic(void) {
  int64_t state = fegetround() * 31 + fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
#ifdef __GLIBC__
  state = (state << 16) + fegetexcept();
#endif
#ifdef __SSE__
  state = (state << 16) + (_mm_getcsr() & 0xffc0);
#endif
  return state;
}

void hostfp_(int64_t *state) { *state = host_arithmetic(); }
