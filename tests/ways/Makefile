RIEMESH_INCLUDE := $(shell pkg-config --variable=includedir riemesh)
LDFLAGS += -Wl,-rpath,$(shell pkg-config --variable=libdir riemesh)

solver_c: layer.c
	$(CC) $(CFLAGS) $^ $(shell pkg-config --cflags --libs riemesh) $(LDFLAGS) -lm -o $@

solver_fortran: $(RIEMESH_INCLUDE)/riemesh_c.f90 $(RIEMESH_INCLUDE)/riemesh.f90 layer.f90
	$(FC) $(FFLAGS) $^ $(shell pkg-config --libs riemesh) $(LDFLAGS) -o $@

solver_77: legacy.f $(RIEMESH_INCLUDE)/riemeshf.f arithmetic.o
	$(FC) $(FFLAGS) $^ $(shell pkg-config --cflags --libs riemesh) $(LDFLAGS) -o $@
