/* The host's rounding, traps and flushing to zero change no result, and are as the host set them in callbacks and after. */
#define _GNU_SOURCE
#include <fenv.h>
#include <float.h>

#include "host.h"

#if defined __x86_64__ || defined _M_X64
#include <pmmintrin.h>

static int flush_to_zero(void) {
  _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
  _MM_SET_DENORMALS_ZERO_MODE(_MM_DENORMALS_ZERO_ON);
  return 1;
}
#elif defined __aarch64__
static int flush_to_zero(void) {
  const uint64_t flush_bit = 1 << 24;
  uint64_t control;
  __asm__ volatile("mrs %0, fpcr" : "=r"(control));
  __asm__ volatile("msr fpcr, %0" : : "r"(control | flush_bit));
  return 1;
}
#else
static int flush_to_zero(void) { return 0; }
#endif

/* Returns the traps that are on. Most AArch64 processors have none. */
static int traps(int turn_on) {
#ifdef __GLIBC__
  if (turn_on) feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
  return fegetexcept();
#elif defined __x86_64__ || defined _M_X64
  if (turn_on) _MM_SET_EXCEPTION_MASK(_MM_MASK_MASK & ~(_MM_MASK_INVALID | _MM_MASK_DIV_ZERO | _MM_MASK_OVERFLOW));
  return (int)_MM_GET_EXCEPTION_MASK();
#else
  (void)turn_on;
  return 0;
#endif
}

static int hosts_traps, is_flushing, callbacks;

static int is_hosts_state(void) {
  volatile double one = 1, least = DBL_MIN, half = least / 2, above = one + least;
  return fegetround() == FE_UPWARD && above > 1 && (half == 0) == is_flushing && traps(0) == hosts_traps;
}

static int watch(void *user, const char *stage, double done) {
  (void)user, (void)stage, (void)done;
  TRUE(is_hosts_state());
  callbacks++;
  return 0;
}

enum { ROOM = 2000 };
struct result {
  double estimate, xy[2 * ROOM], tiny[ROOM];
};

/* A square with a front, and with a field of subnormal numbers. */
static riemesh *prepare(void) {
  static const double tiny[] = {1e-310, 2e-310, 3e-310, 4e-310};
  OK(riemesh_create(&rm));
  set_box(rm, RIEMESH_TRIANGLE, 0);
  OK(riemesh_set_field(rm, "tiny", RIEMESH_AT_VERTICES, 1, 4, tiny));
  for (int halving = 0; halving < 3; halving++) OK(riemesh_refine(rm));
  set_front(rm, "u", 0.7);
  return rm;
}

static void adapt(struct result *result) {
  memset(result, 0, sizeof *result);
  OK(riemesh_estimate(rm, "u", &result->estimate));
  OK(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, 100));
  OK(riemesh_remesh(rm));
  OK(riemesh_get_vertices(rm, 2 * ROOM, result->xy));
  OK(riemesh_get_field(rm, "tiny", ROOM, result->tiny));
  FAILS(riemesh_fail(rm, RIEMESH_ERROR_INTERNAL, "a drill"), INTERNAL, "a drill");
  riemesh_destroy(rm), rm = NULL;
}

int main(void) {
  static struct result plain, hosts;
  /* All inputs are made first, as the host's own tanh does depend on its state. */
  riemesh *handles[3];
  for (int threads = 0; threads <= 2; threads++) handles[threads] = prepare();
  rm = handles[0];
  adapt(&plain);
  TRUE(plain.estimate > 0 && plain.tiny[50] > 0 && plain.tiny[50] < DBL_MIN);

  feclearexcept(FE_ALL_EXCEPT);
  fesetround(FE_UPWARD);
  is_flushing = flush_to_zero();
  hosts_traps = traps(1);
  TRUE(is_hosts_state());
  for (int threads = 1; threads <= 2; threads++) {
    rm = handles[threads];
    /* New threads start in the state of the thread that makes them. */
    OK(riemesh_set_integer(rm, "threads", threads));
    OK(riemesh_set_progress(rm, watch, NULL));
    callbacks = 0;
    adapt(&hosts);
    TRUE(!fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW) && is_hosts_state() && callbacks > 0);
    TRUE(memcmp(&plain, &hosts, sizeof plain) == 0);
  }
  return failures != 0;
}
