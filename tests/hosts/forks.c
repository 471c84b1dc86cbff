/* What the child of a fork can do with a handle that it inherits. */
#define _POSIX_C_SOURCE 200809L
#include <sys/wait.h>
#include <unistd.h>

#include "host.h"

/* A child that hangs is ended after so many seconds. */
enum { PATIENCE = 120 };

static double expected;
static int messages;

static void in_child(void (*work)(void)) {
  int status = -1;
  fflush(stdout);
  const pid_t child = fork();
  if (child == 0) {
    alarm(PATIENCE);
    work();
    fflush(stdout);
    _exit(failures != 0);
  }
  TRUE(waitpid(child, &status, 0) == child && status == 0);
}

static void estimate(void) {
  double found = 0;
  OK(riemesh_estimate(rm, "u", &found));
  TRUE(found == expected);
}

static void destroy(void) { riemesh_destroy(rm); }

static void estimate_on_one_thread(void) {
  OK(riemesh_set_integer(rm, "threads", 1));
  estimate();
}

static void estimate_and_fork_again(void) {
  estimate();
  in_child(estimate);
  in_child(destroy);
  destroy();
}

/* The message layer of a single rank, which only counts its calls. */
static int least(void *user, int64_t count, int64_t *values) { return (void)user, (void)count, (void)values, messages++, 0; }
static int sum(void *user, int64_t count, double *values) { return (void)user, (void)count, (void)values, messages++, 0; }
static void release(void *user) { (void)user, messages++; }

static int exchange(void *user, int count, const int *ranks, const int64_t *sizes, const void *const *sent, riemesh_room room,
                    void *inbox) {
  return (void)user, (void)count, (void)ranks, (void)sizes, (void)sent, (void)room, (void)inbox, messages++, 0;
}

static void send_no_message(void) {
  messages = 0;
  FAILS(riemesh_check(rm), ORDER, "fork");
  destroy();
  rm = NULL;
  TRUE(messages == 0);
}

int main(void) {
  OK(riemesh_create(&rm));
  OK(riemesh_set_integer(rm, "threads", 2));
  set_box(rm, RIEMESH_TRIANGLE, 7);
  set_front(rm, "u", 0.7);
  OK(riemesh_estimate(rm, "u", &expected));
  in_child(estimate_and_fork_again);
  in_child(estimate_on_one_thread);
  in_child(destroy);
  estimate();
  OK(riemesh_set_communicator(rm, 0, 1, least, sum, exchange, release, NULL));
  in_child(send_no_message);
  destroy();
  return failures != 0;
}
