cmake_minimum_required(VERSION 3.21)
project(host LANGUAGES C Fortran)
add_executable(solver layer.f90)

include(FetchContent)
FetchContent_Declare(riemesh GIT_REPOSITORY "${URL}" GIT_TAG "${TAG}")
FetchContent_MakeAvailable(riemesh)
target_link_libraries(solver PRIVATE riemesh::fortran)
