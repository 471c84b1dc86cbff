/* The interface between riemesh and its component `cgns`, which riemesh loads when it meets a CGNS file.
 *
 * A CGNS file is a tree of nodes, in the encoding HDF5 or ADF. The component only reads and writes that tree, and
 * src/io/cgns gives it its meaning. So riemesh reads files of later releases than the CGNS library's own.
 *
 * This header is private and is not installed. src/io/cgns/library.rs mirrors it, so a change here needs the same change
 * there and a new RIEMESH_CGNS_INTERFACE. Functions return 0 on success. Only one thread may be in them at a time. */
#ifndef RIEMESH_CGNS_H
#define RIEMESH_CGNS_H

#include <stdint.h>

#define RIEMESH_CGNS_INTERFACE 1
#ifdef _WIN32
#define RIEMESH_CGNS_EXPORT __declspec(dllexport)
#else
#define RIEMESH_CGNS_EXPORT __attribute__((visibility("default")))
#endif

enum { RIEMESH_CGNS_READ, RIEMESH_CGNS_WRITE_ADF, RIEMESH_CGNS_WRITE_HDF5 };

/* A node without its data. The strings end in zero. */
typedef struct {
  int64_t dimensions[12];
  int32_t dimension_count, child_count;
  char name[40], label[40];
  char type[40]; /* such as MT for no data, C1, I4, I8, R4 or R8 */
} riemesh_cgns_node;

/* Returns RIEMESH_CGNS_INTERFACE. */
RIEMESH_CGNS_EXPORT int riemesh_cgns_interface(void);

/* The reason for the last failure. */
RIEMESH_CGNS_EXPORT const char *riemesh_cgns_message(void);

RIEMESH_CGNS_EXPORT int riemesh_cgns_open(const char *path, int mode, int *file, double *root);
RIEMESH_CGNS_EXPORT int riemesh_cgns_close(int file);

/* These follow links, also to other files. */
RIEMESH_CGNS_EXPORT int riemesh_cgns_describe(int file, double id, riemesh_cgns_node *node);
RIEMESH_CGNS_EXPORT int riemesh_cgns_children(int file, double id, int count, double *ids);

/* `data` has room for all the values that riemesh_cgns_describe has announced, of that `type`. */
RIEMESH_CGNS_EXPORT int riemesh_cgns_read(int file, double id, const char *type, void *data);

/* Adds a node to `parent`. Its child_count is ignored. */
RIEMESH_CGNS_EXPORT int riemesh_cgns_add(int file, double parent, const riemesh_cgns_node *node, const void *data, double *id);

/* Gives up an id that riemesh_cgns_children or riemesh_cgns_add has returned. */
RIEMESH_CGNS_EXPORT int riemesh_cgns_release(int file, double id);

#endif
