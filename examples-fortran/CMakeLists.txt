cmake_minimum_required(VERSION 3.16)
project(riemesh_examples_fortran LANGUAGES Fortran)

find_package(riemesh REQUIRED OPTIONAL_COMPONENTS mpi)
enable_testing()

foreach(name layer goal drag volumes euler blast)
  add_executable(${name} ${name}.f90)
  target_link_libraries(${name} PRIVATE riemesh::fortran)
  add_test(NAME ${name} COMMAND ${name})
endforeach()

if(riemesh_mpi_FOUND)
  find_package(MPI REQUIRED COMPONENTS Fortran)
  add_executable(ring_mpi ring_mpi.f90)
  target_link_libraries(ring_mpi PRIVATE riemesh::fortran_mpi MPI::MPI_Fortran)
  foreach(ranks 1 2 4)
    add_test(NAME ring_mpi_${ranks} COMMAND "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} ${ranks}
             ${MPIEXEC_PREFLAGS} $<TARGET_FILE:ring_mpi>)
    # Lets Open MPI start more ranks than there are cores, and as root in a container.
    set_tests_properties(ring_mpi_${ranks} PROPERTIES PROCESSORS ${ranks} ENVIRONMENT
      "OMPI_MCA_rmaps_base_oversubscribe=1;PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe;\
OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1")
  endforeach()
endif()
