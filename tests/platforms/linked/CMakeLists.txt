# A host that includes no header of the C library, for a platform of which there is only a linker.
cmake_minimum_required(VERSION 3.21)
project(riemesh_linked LANGUAGES C)

find_package(riemesh REQUIRED)
foreach(kind static shared)
  add_executable(${kind} host.c)
  target_link_libraries(${kind} PRIVATE riemesh::${kind})
endforeach()
