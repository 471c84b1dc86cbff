/* What the manual's C snippets take for given. scripts/snippets.py compiles each as the body of a function. */
#include <riemesh_mpi.h>
#include <stdio.h>

extern riemesh *rm, *fine;
extern int64_t count, cells, vertex_count, cell_count, capacity, *numbers;
extern int32_t *triangles, *tetrahedra, *marks, *triples, *owners;
extern double *xy, *xyz, *density, *metric, *u, *v, *p, *r, *psi, *conserved, *adjoint, *no_slip;
extern double mu, nu, zero, size_of_error, load, drag, bound, goal, fine_goal, estimate, corrected;
