# Hosts that need nothing but standard C, so that they run on any platform, and under an emulator. scripts/platforms and
# the hosted workflow run them against the installed package.
cmake_minimum_required(VERSION 3.21)
project(riemesh_platforms LANGUAGES C)

find_package(riemesh REQUIRED OPTIONAL_COMPONENTS mpi)
include_directories(../hosts)
enable_testing()
if(NOT WIN32)
  link_libraries(m)
endif()

# A test prints only its own failures.
function(add_host name source library)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${library})
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/${name}.files")
  add_test(NAME ${name} COMMAND ${name} WORKING_DIRECTORY "${PROJECT_BINARY_DIR}/${name}.files")
  set_tests_properties(${name} PROPERTIES FAIL_REGULAR_EXPRESSION ".")
  if(WIN32 AND library STREQUAL riemesh::shared)
    add_custom_command(TARGET ${name} POST_BUILD
      COMMAND "${CMAKE_COMMAND}" -E copy_if_different $<TARGET_FILE:riemesh::shared> $<TARGET_FILE_DIR:${name}>)
  endif()
endfunction()

foreach(kind static shared)
  add_host(arithmetic_${kind} arithmetic.c riemesh::${kind})
  add_host(cycle_${kind} cycle.c riemesh::${kind})
endforeach()
# It needs the solver, which the cross-compiled builds leave out, and dirent.h, which Microsoft's C library lacks. On Linux
# tests/hosts runs it.
if(NOT CMAKE_CROSSCOMPILING AND NOT MSVC AND NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_host(api ../hosts/api.c riemesh::static)
endif()

if(riemesh_mpi_FOUND)
  add_executable(session session.c)
  target_link_libraries(session PRIVATE riemesh::mpi)
  add_test(NAME session COMMAND "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:session>)
  set_tests_properties(session PROPERTIES SKIP_REGULAR_EXPRESSION "This MPI has no sessions")
endif()
