cmake_minimum_required(VERSION 3.16)
project(riemesh_examples_c LANGUAGES C CXX)

find_package(riemesh REQUIRED)
enable_testing()

add_executable(metric metric.c)
add_executable(layer layer.c)
add_executable(layer_3d layer_3d.cpp)

foreach(example metric layer layer_3d)
  target_link_libraries(${example} PRIVATE riemesh::riemesh m)
  add_test(NAME ${example} COMMAND ${example})
endforeach()
