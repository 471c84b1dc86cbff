cmake_minimum_required(VERSION 3.16)
project(riemesh_examples_c LANGUAGES C CXX)

find_package(riemesh REQUIRED OPTIONAL_COMPONENTS mpi)
enable_testing()

add_executable(metric metric.c)
add_executable(layer layer.c)
add_executable(layer_3d layer_3d.cpp)

foreach(example metric layer layer_3d)
  target_link_libraries(${example} PRIVATE riemesh::riemesh m)
  add_test(NAME ${example} COMMAND ${example})
endforeach()

if(riemesh_mpi_FOUND)
  add_executable(front_mpi front_mpi.c)
  target_link_libraries(front_mpi PRIVATE riemesh::mpi m)
  foreach(ranks 1 2 4)
    add_test(NAME front_mpi_${ranks} COMMAND "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} ${ranks}
             ${MPIEXEC_PREFLAGS} $<TARGET_FILE:front_mpi>)
    # Lets Open MPI start more ranks than there are cores, and as root in a container.
    set_tests_properties(front_mpi_${ranks} PROPERTIES PROCESSORS ${ranks} ENVIRONMENT
      "OMPI_MCA_rmaps_base_oversubscribe=1;PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe;\
OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1")
  endforeach()
endif()
