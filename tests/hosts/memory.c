/* Fails each large allocation of each call in turn, and gives the process no more address space from then on. The call
 * must return RIEMESH_ERROR_LIMIT and leave the handle as it was, or else give its usual result.
 * `memory HALVINGS BYTES STRIDE` refines the meshes further, and fails every STRIDE-th allocation of at least BYTES. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "host.h"

#ifdef __GLIBC__
void *__libc_malloc(size_t size), *__libc_calloc(size_t count, size_t size), *__libc_realloc(void *block, size_t size);

static int extra_halvings, stride = 1;
static size_t large = 2048;
static long countdown = -1;
static struct rlimit usual;
static riemesh *other;
static double *buffer;
enum { CAPACITY = 1 << 22 };

/* The bytes that the process has mapped. It allocates nothing. */
static rlim_t address_space(void) {
  char pages[64] = "";
  const int file = open("/proc/self/statm", O_RDONLY);
  if (read(file, pages, sizeof pages - 1) <= 0) abort();
  close(file);
  return (rlim_t)(atol(pages) * sysconf(_SC_PAGESIZE));
}

static int is_refused(size_t size) {
  if (size < large || __atomic_load_n(&countdown, __ATOMIC_RELAXED) < 0) return 0;
  if (__atomic_fetch_sub(&countdown, 1, __ATOMIC_RELAXED) != 0) return 0;
  /* A little less than it has, so that free space in the heap does not make up for it. */
  const struct rlimit tight = {address_space() - (3 << 20), usual.rlim_max};
  return setrlimit(RLIMIT_AS, &tight) == 0;
}

void *malloc(size_t size) { return is_refused(size) ? NULL : __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return is_refused(count * size) ? NULL : __libc_calloc(count, size); }
void *realloc(void *block, size_t size) { return is_refused(size) ? NULL : __libc_realloc(block, size); }

static uint64_t mixed(uint64_t hash, int status, size_t bytes) {
  for (size_t i = 0; i < bytes && status == RIEMESH_OK; i++) hash = (hash ^ ((unsigned char *)buffer)[i]) * 1099511628211u;
  return 3 * hash + (uint64_t)status;
}

/* A hash of the mesh, the fields, the metric and the indicators. */
static uint64_t state_of(riemesh *handle) {
  int64_t vertices = 0, cells = 0, fields = 0;
  int dim = 0;
  riemesh_get_dimension(handle, &dim), riemesh_count_vertices(handle, &vertices), riemesh_count_fields(handle, &fields);
  riemesh_count_cells(handle, RIEMESH_ANY_SHAPE, &cells);
  const size_t column = sizeof(double) * (size_t)vertices;
  uint64_t hash = mixed((uint64_t)fields, riemesh_get_vertices(handle, CAPACITY, buffer), (size_t)dim * column);
  const int status = riemesh_get_cells(handle, RIEMESH_ANY_SHAPE, CAPACITY, (int32_t *)buffer, 0, NULL);
  hash = mixed(hash, status, sizeof(int32_t) * (size_t)((dim + 1) * cells));
  hash = mixed(hash, riemesh_get_field(handle, "u", CAPACITY, buffer), column);
  hash = mixed(hash, riemesh_get_metric(handle, CAPACITY, buffer), (size_t)(dim * (dim + 1) / 2) * column);
  return mixed(hash, riemesh_get_indicators(handle, CAPACITY, buffer), sizeof(double) * (size_t)cells);
}

static uint64_t state(void) { return state_of(rm) + 7 * state_of(other); }

static int64_t vertex_count(void) {
  int64_t count = 0;
  riemesh_count_vertices(rm, &count);
  return count;
}

static int metric(void) { return riemesh_compute_metric(rm, "u,v", RIEMESH_VERTICES, (double)vertex_count()); }
static int remesh(void) { return riemesh_remesh(rm); }
static int refine(void) { return riemesh_refine(rm); }
static int hessians(void) { return riemesh_get_hessians(rm, "u", CAPACITY, buffer); }
static int accumulate(void) { return riemesh_accumulate(rm, "u,v"); }
static int transfer(void) { return riemesh_transfer(rm, other); }
static int solve(void) { return riemesh_solve(rm, "u"); }
static int assess(void) { return riemesh_assess(rm, "dwr", "u", buffer); }
static int write_mesh(void) { return riemesh_write_mesh(rm, "memory.vtu"); }
static int read_mesh(void) { return riemesh_read_mesh(other, "memory.vtu"); }
static int set_geometry(void) { return riemesh_set_geometry(other, rm); }

static int open_window(void) { return riemesh_start_window(rm, 0) || accumulate(); }
static int next_window(void) { return riemesh_start_window(rm, 1); }
static int windows(void) { return riemesh_adapt_windows(rm, RIEMESH_VERTICES, 200); }

static int intersect(void) {
  for (int64_t v = 0; v < vertex_count(); v++) buffer[v] = 0.1;
  return riemesh_intersect_metric(rm, 1, vertex_count(), buffer);
}

static const struct Job {
  const char *name;
  int (*before)(void), (*call)(void);
  const char *option, *value;
  int is_in_3d_too;
} jobs[] = {
    {"metric", NULL, metric, "threads", "1", 1},
    {"remesh", metric, remesh, "transfer", "conservative", 1},
    {"remesh on threads", metric, remesh, "threads", "2", 0},
    {"mend", NULL, remesh, "transfer", "quadratic", 0},
    {"refine", metric, refine, "threads", "1", 1},
    {"hessians", NULL, hessians, "threads", "1", 1},
    {"accumulate", accumulate, accumulate, "threads", "1", 0},
    {"next window", open_window, next_window, "threads", "1", 0},
    {"windows", open_window, windows, "threads", "1", 0},
    {"intersect", metric, intersect, "threads", "1", 0},
    {"transfer", NULL, transfer, "transfer", "conservative", 1},
    {"solve", NULL, solve, "threads", "1", 0},
    {"assess", solve, assess, "threads", "1", 0},
    {"write", NULL, write_mesh, "threads", "1", 0},
    {"read", write_mesh, read_mesh, "threads", "1", 0},
    {"geometry", NULL, set_geometry, "threads", "1", 0},
};

static void prepare(const struct Job *job, int shape) {
  const int halvings = (shape == RIEMESH_TRIANGLE ? 4 + extra_halvings : 2 + extra_halvings * 2 / 3);
  riemesh_destroy(rm), riemesh_destroy(other);
  OK(riemesh_create(&rm));
  OK(riemesh_create(&other));
  set_box(rm, shape, halvings), set_box(other, shape, halvings - 1);
  set_front(rm, "u", 0.7), set_front(rm, "v", 0.4);
  set_problem(rm);
  OK(riemesh_set_option(rm, job->option, job->value));
  if (job->before) OK(job->before());
}

static void fail_each_allocation(const struct Job *job, int shape) {
  prepare(job, shape);
  OK(job->call());
  const uint64_t after = state();
  prepare(job, shape);
  const uint64_t before = state();
  const int earlier_failures = failures;
  int refusals = 0;
  for (long turn = 0, is_over = 0; !is_over && failures == earlier_failures; turn += stride) {
    countdown = turn;
    const int status = job->call();
    is_over = countdown >= 0, countdown = -1;
    TRUE(setrlimit(RLIMIT_AS, &usual) == 0);
    if (status == RIEMESH_OK) {
      TRUE(state() == after);
      if (!is_over) prepare(job, shape);
    } else {
      TRUE(status == RIEMESH_ERROR_LIMIT && !is_over);
      TRUE(strstr(riemesh_last_error(job->call == read_mesh || job->call == set_geometry ? other : rm), "memory") != NULL);
      TRUE(state() == before);
      refusals++;
    }
    if (failures > earlier_failures) printf("%s, shape %d, allocation %ld: status %d\n", job->name, shape, turn, status);
  }
  TRUE(refusals > 0);
  if (getenv("RIEMESH_VERBOSE")) printf("%s, shape %d: %d refusals\n", job->name, shape, refusals);
}

/* The forecast for derivatives is that for one component, so only the count of what is allocated can refuse this. */
static void the_limit_holds_for_many_components(void) {
  enum { COMPONENTS = 40 };
  set_box(rm, RIEMESH_TRIANGLE, 7);
  for (int64_t i = 0; i < COMPONENTS * vertex_count(); i++) buffer[i] = sin((double)i);
  OK(riemesh_set_field(rm, "many", RIEMESH_AT_VERTICES, COMPONENTS, vertex_count(), buffer));
  OK(riemesh_set_real(rm, "memory-limit", 0.02));
  OK(riemesh_get_hessians(rm, "many:1", CAPACITY, buffer));
  FAILS(riemesh_get_hessians(rm, "many", CAPACITY, buffer), LIMIT, "memory-limit is 0.020 GiB");
}

/* The host has taken all that there is, down to the last bytes of the heap. */
static void a_call_that_starts_with_nothing_left_says_so(void) {
  void *hoard = NULL;
  int64_t count = 0;
  OK(riemesh_set_option(rm, "memory-limit", "auto"));
  const struct rlimit none = {0, usual.rlim_max}, present = {address_space(), usual.rlim_max};
  TRUE(setrlimit(RLIMIT_AS, &none) == 0);
  for (size_t size = 1 << 16; size >= sizeof hoard; size -= size > 1024 ? size / 2 : sizeof hoard) {
    for (void **block; (block = malloc(size)); hoard = block) *block = hoard;
  }
  TRUE(setrlimit(RLIMIT_AS, &present) == 0);
  FAILS(riemesh_set_field(rm, "more", RIEMESH_AT_VERTICES, 1, vertex_count(), buffer), LIMIT, "out of memory");
  FAILS(riemesh_remesh(rm), LIMIT, "memory");
  OK(riemesh_count_vertices(rm, &count));
  TRUE(setrlimit(RLIMIT_AS, &usual) == 0);
  for (void *next; hoard; hoard = next) next = *(void **)hoard, free(hoard);
}

int main(int count, char **words) {
  if (count == 4) extra_halvings = atoi(words[1]), large = (size_t)atol(words[2]), stride = atoi(words[3]);
  setvbuf(stdout, NULL, _IONBF, 0);
  buffer = malloc(CAPACITY * sizeof(double));
  TRUE(buffer && getrlimit(RLIMIT_AS, &usual) == 0);
  for (size_t job = 0; job < LENGTH(jobs); job++) {
    fail_each_allocation(&jobs[job], RIEMESH_TRIANGLE);
    if (jobs[job].is_in_3d_too) fail_each_allocation(&jobs[job], RIEMESH_TETRAHEDRON);
  }
  the_limit_holds_for_many_components();
  a_call_that_starts_with_nothing_left_says_so();
  riemesh_destroy(rm), riemesh_destroy(other);
  return failures != 0;
}
#else
int main(void) { return 0; }
#endif
