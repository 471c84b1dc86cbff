cmake_minimum_required(VERSION 3.16)
project(host LANGUAGES CXX Fortran)
add_executable(solver layer.f90)
add_executable(solver_3d layer_3d.cpp)

find_package(riemesh REQUIRED)
target_link_libraries(solver PRIVATE riemesh::fortran)
target_link_libraries(solver_3d PRIVATE riemesh::riemesh)
