# The component `cgns`: a shared library on the CGNS library, which riemesh loads when it meets a .cgns file.
# It does not link riemesh, so it can also be built alone, for a riemesh that cargo or pip has installed.
cmake_minimum_required(VERSION 3.21)
project(riemesh_cgns LANGUAGES C)

# Debian's CGNS has no CMake package.
find_path(RIEMESH_CGNS_INCLUDE cgns_io.h)
find_library(RIEMESH_CGNS_LINK cgns)
if(NOT RIEMESH_CGNS_INCLUDE OR NOT RIEMESH_CGNS_LINK)
  message(FATAL_ERROR "The component cgns needs the CGNS library. Install release 3.4 or later (Debian: libcgns-dev), "
                      "or name its prefix in CMAKE_PREFIX_PATH.")
endif()

add_library(riemesh_cgns SHARED nodes.c)
target_compile_features(riemesh_cgns PRIVATE c_std_99)
target_include_directories(riemesh_cgns SYSTEM PRIVATE "${RIEMESH_CGNS_INCLUDE}")
target_link_libraries(riemesh_cgns PRIVATE "${RIEMESH_CGNS_LINK}" ${CMAKE_DL_LIBS})
set_target_properties(riemesh_cgns PROPERTIES PREFIX lib C_VISIBILITY_PRESET hidden INSTALL_RPATH_USE_LINK_PATH ON)

if(PROJECT_IS_TOP_LEVEL OR RIEMESH_INSTALL)
  include(GNUInstallDirs)
  install(TARGETS riemesh_cgns LIBRARY RUNTIME)
endif()
