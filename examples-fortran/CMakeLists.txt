cmake_minimum_required(VERSION 3.16)
project(riemesh_examples_fortran LANGUAGES Fortran)

find_package(riemesh REQUIRED)
enable_testing()

add_executable(layer layer.f90)
target_link_libraries(layer PRIVATE riemesh::fortran)
add_test(NAME layer COMMAND layer)
