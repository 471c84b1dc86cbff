/* The tree of a CGNS file, through the CGNS library's low-level interface. */
#define _GNU_SOURCE
#include "riemesh_cgns.h"

#include <cgns_io.h>
#include <cgnslib.h>
#include <stddef.h>
#include <string.h>
#ifndef _WIN32
#include <dlfcn.h>
#endif

/* The reason for the last failure, if that was not the library's. */
static const char *own_message;

static int refuse(const char *message) {
  own_message = message;
  return 1;
}

/* HDF5 prints its errors through a handler that each thread has. This exchanges the handler and its data for others.
 * The functions are looked up by name, since CGNS may have been built without HDF5. */
static void exchange_error_handler(void *handler[2]) {
#ifndef _WIN32
  int (*get)(int64_t, void **, void **);
  int (*set)(int64_t, void *, void *);
  void *found[2] = {dlsym(RTLD_DEFAULT, "H5Eget_auto2"), dlsym(RTLD_DEFAULT, "H5Eset_auto2")}, *old[2] = {NULL, NULL};
  memcpy(&get, &found[0], sizeof get);
  memcpy(&set, &found[1], sizeof set);
  if (!get || !set || get(0, &old[0], &old[1]) < 0 || set(0, handler[0], handler[1]) < 0) return;
  memcpy(handler, old, sizeof old);
#else
  (void)handler;
#endif
}

/* The host's handler while a file is open, and whether anything has failed since it was opened. */
static void *host_handler[2];
static int has_failed;

/* After a damaged file HDF5 keeps objects that it cannot free, and would say so at exit if it had a handler. */
static void finish(void) {
  void *none[2] = {NULL, NULL};
  exchange_error_handler(has_failed ? none : host_handler);
}

int riemesh_cgns_interface(void) { return RIEMESH_CGNS_INTERFACE; }

const char *riemesh_cgns_message(void) {
  static char text[CGIO_MAX_LINK_LENGTH];
  const char *own = own_message;
  own_message = NULL;
  has_failed = 1;
  if (own) return own;
  cgio_error_message(text);
  return text;
}

int riemesh_cgns_open(const char *path, int mode, int *file, double *root) {
  const int type = mode == RIEMESH_CGNS_READ ? CGIO_FILE_NONE : mode == RIEMESH_CGNS_WRITE_ADF ? CGIO_FILE_ADF : CGIO_FILE_HDF5;
  if (strlen(path) >= CGIO_MAX_FILE_LENGTH) return refuse("the path is too long");
  host_handler[0] = host_handler[1] = NULL;
  exchange_error_handler(host_handler);
  has_failed = cgio_open_file(path, mode == RIEMESH_CGNS_READ ? CGIO_MODE_READ : CGIO_MODE_WRITE, type, file) ||
               cgio_get_root_id(*file, root);
  if (has_failed) finish();
  return has_failed;
}

int riemesh_cgns_close(int file) {
  const int status = cgio_close_file(file);
  has_failed |= status;
  finish();
  return status;
}

int riemesh_cgns_describe(int file, double id, riemesh_cgns_node *node) {
  /* The library fills these by the lengths that the file gives, so they have far more room than a sound file needs. */
  char name[1024] = "", label[1024] = "", type[1024] = "";
  cgsize_t dimensions[64] = {0};
  int count = 0, children = 0;
  memset(node, 0, sizeof *node);
  if (cgio_get_name(file, id, name) || cgio_get_label(file, id, label) || cgio_get_data_type(file, id, type) ||
      cgio_get_dimensions(file, id, &count, dimensions) || cgio_number_children(file, id, &children))
    return 1;
  if (count < 0 || count > CGIO_MAX_DIMENSIONS || children < 0) return refuse("a node has an impossible size");
  memcpy(node->name, name, CGIO_MAX_NAME_LENGTH);
  memcpy(node->label, label, CGIO_MAX_LABEL_LENGTH);
  memcpy(node->type, type, CGIO_MAX_NAME_LENGTH);
  for (int k = 0; k < count; k++) node->dimensions[k] = dimensions[k];
  node->dimension_count = count;
  node->child_count = children;
  return 0;
}

int riemesh_cgns_children(int file, double id, int count, double *ids) {
  int found = 0;
  if (cgio_children_ids(file, id, 1, count, &found, ids)) return 1;
  return found == count ? 0 : refuse("a node has fewer children than it claims");
}

int riemesh_cgns_read(int file, double id, const char *type, void *data) {
#if CGNS_VERSION >= 4000
  return cgio_read_all_data_type(file, id, type, data);
#else
  /* Only HDF5 takes a type here. It must get one, or a damaged file could choose a wider one. */
  int encoding = 0;
  if (cgio_get_file_type(file, &encoding)) return 1;
  return encoding == CGIO_FILE_HDF5 ? cgio_read_all_data_type(file, id, type, data) : cgio_read_all_data(file, id, data);
#endif
}

int riemesh_cgns_add(int file, double parent, const riemesh_cgns_node *node, const void *data, double *id) {
  cgsize_t dimensions[CGIO_MAX_DIMENSIONS];
  for (int k = 0; k < node->dimension_count; k++) {
    dimensions[k] = (cgsize_t)node->dimensions[k];
    if (dimensions[k] != node->dimensions[k]) return refuse("an array is too long for a CGNS library of 32-bit sizes");
  }
  return cgio_new_node(file, parent, node->name, node->label, node->type, node->dimension_count, dimensions, data, id);
}

int riemesh_cgns_release(int file, double id) { return cgio_release_id(file, id); }
