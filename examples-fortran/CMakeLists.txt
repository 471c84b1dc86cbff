cmake_minimum_required(VERSION 3.16)
project(riemesh_examples_fortran LANGUAGES Fortran)

find_package(riemesh REQUIRED)
enable_testing()

foreach(name layer goal drag volumes)
  add_executable(${name} ${name}.f90)
  target_link_libraries(${name} PRIVATE riemesh::fortran)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
