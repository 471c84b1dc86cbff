# The C, C++ and Fortran APIs, as hosts meet them in the installed package. scripts/test runs this.
cmake_minimum_required(VERSION 3.21)
project(riemesh_hosts LANGUAGES C CXX Fortran)

find_package(riemesh REQUIRED COMPONENTS fortran)
enable_testing()

# Each test prints only its own failures, so any output is a fault, of the library's too.
function(add_host name source library)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${library} m)
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/${name}.files")
  add_test(NAME ${name} COMMAND ${name} WORKING_DIRECTORY "${PROJECT_BINARY_DIR}/${name}.files")
  set_tests_properties(${name} PROPERTIES FAIL_REGULAR_EXPRESSION ".")
endfunction()

add_host(c_static api.c riemesh::static)
add_host(c_shared api.c riemesh::shared)
add_host(cpp api.cpp riemesh::riemesh)
add_host(fortran api.f90 riemesh::fortran)

if(CMAKE_Fortran_COMPILER_ID STREQUAL GNU)
  target_compile_options(fortran PRIVATE -ffpe-trap=invalid,zero,overflow -fcheck=bounds,pointer)
  # Such a host compiles the module with its own flags too.
  get_target_property(sources riemesh_fortran SOURCES)
  add_host(fortran_integer_8 "api.f90;${sources}" riemesh::shared)
  target_compile_options(fortran_integer_8 PRIVATE -fdefault-integer-8 -ffpe-trap=invalid,zero,overflow)
  set_target_properties(fortran PROPERTIES Fortran_MODULE_DIRECTORY modules-4)
  set_target_properties(fortran_integer_8 PROPERTIES Fortran_MODULE_DIRECTORY modules-8)
endif()

if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_test(NAME symbols COMMAND "${CMAKE_COMMAND}" "-DNM=${CMAKE_NM}" "-DOBJDUMP=${CMAKE_OBJDUMP}"
           "-DSTATIC=$<TARGET_FILE:riemesh::static>" "-DSHARED=$<TARGET_FILE:riemesh::shared>"
           -P "${PROJECT_SOURCE_DIR}/symbols.cmake")
endif()
