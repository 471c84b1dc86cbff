/* What the library leaves alone: the host's signals, its streams, and its maths. CTest fails it for any output. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <signal.h>
#include <unistd.h>

#include "host.h"

static void adapt(void) {
  set_box(rm, RIEMESH_TRIANGLE, 6);
  set_front(rm, "u", 0.7);
  OK(riemesh_compute_metric(rm, "u", RIEMESH_VERTICES, 500));
  OK(riemesh_remesh(rm));
  OK(riemesh_write_mesh(rm, "adapted.mesh"));
}

static void a_fault_is_silent_and_leaves_the_handle_usable(void) {
  double before = 0, after = 1;
  OK(riemesh_estimate(rm, "u", &before));
  FAILS(riemesh_fail(rm, RIEMESH_ERROR_INTERNAL, "a drill"), INTERNAL, "please report it: a drill");
  OK(riemesh_estimate(rm, "u", &after));
  TRUE(before == after);
  adapt();
}

static void signals_are_as_at_the_start(const struct sigaction *first, const sigset_t *first_mask) {
  sigset_t mask;
  stack_t stack;
  sigprocmask(SIG_BLOCK, NULL, &mask);
  for (int number = 1; number < NSIG; number++) {
    struct sigaction now = first[number];
    sigaction(number, NULL, &now);
    TRUE(now.sa_handler == first[number].sa_handler && now.sa_flags == first[number].sa_flags);
    TRUE(sigismember(&mask, number) == sigismember(first_mask, number));
  }
  TRUE(sigaltstack(NULL, &stack) == 0 && stack.ss_flags == SS_DISABLE);
}

/* As a batch system warns a job. Were a worker to take the signal, the process would end. */
static void a_signal_waits_for_the_host(void) {
  sigset_t awaited;
  int number = 0;
  sigemptyset(&awaited), sigaddset(&awaited, SIGUSR1);
  sigprocmask(SIG_BLOCK, &awaited, NULL);
  kill(getpid(), SIGUSR1);
  adapt();
  TRUE(sigwait(&awaited, &number) == 0 && number == SIGUSR1);
}

static void cbrt_is_the_c_librarys(void) {
  double (*theirs)(double) = NULL;
  void *const address = dlsym(RTLD_NEXT, "cbrt");
  memcpy(&theirs, &address, sizeof address);
  int differences = 0;
  for (volatile double x = 0.001; x < 1 && theirs; x += 0.001) differences += cbrt(x) != theirs(x);
  TRUE(theirs && differences == 0);
}

int main(void) {
  static struct sigaction first[NSIG];
  sigset_t first_mask;
  for (int number = 1; number < NSIG; number++) sigaction(number, NULL, &first[number]);
  sigprocmask(SIG_BLOCK, NULL, &first_mask);
  OK(riemesh_create(&rm));
  for (int threads = 1; threads <= 3; threads += 2) {
    OK(riemesh_set_integer(rm, "threads", threads));
    adapt();
    a_fault_is_silent_and_leaves_the_handle_usable();
    signals_are_as_at_the_start(first, &first_mask);
  }
  a_signal_waits_for_the_host();
  cbrt_is_the_c_librarys();
  riemesh_destroy(rm);
  return failures != 0;
}
