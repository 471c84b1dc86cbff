/* The tree of a CGNS file, through the CGNS library's low-level interface. */
#include "riemesh_cgns.h"

#include <cgns_io.h>
#include <cgnslib.h>
#include <stddef.h>
#include <string.h>

/* The reason for the last failure, if that was not the library's. */
static const char *own_message;

static int refuse(const char *message) {
  own_message = message;
  return 1;
}

int riemesh_cgns_interface(void) { return RIEMESH_CGNS_INTERFACE; }

const char *riemesh_cgns_message(void) {
  static char text[CGIO_MAX_LINK_LENGTH];
  const char *own = own_message;
  own_message = NULL;
  if (own) return own;
  cgio_error_message(text);
  return text;
}

int riemesh_cgns_open(const char *path, int mode, int *file, double *root) {
  const int type = mode == RIEMESH_CGNS_READ ? CGIO_FILE_NONE : mode == RIEMESH_CGNS_WRITE_ADF ? CGIO_FILE_ADF : CGIO_FILE_HDF5;
  if (strlen(path) >= CGIO_MAX_FILE_LENGTH) return refuse("the path is too long");
  return cgio_open_file(path, mode == RIEMESH_CGNS_READ ? CGIO_MODE_READ : CGIO_MODE_WRITE, type, file) ||
         cgio_get_root_id(*file, root);
}

int riemesh_cgns_close(int file) { return cgio_close_file(file); }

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
