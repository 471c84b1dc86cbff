cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version}")
project(riemesh VERSION ${version} LANGUAGES C)

option(RIEMESH_SOLVER "Include the sparse direct solver, and the solver of a flow's dual" ON)
# The command needs the solver, so switching that off also leaves the command out, unless it is asked for.
if(PROJECT_IS_TOP_LEVEL AND RIEMESH_SOLVER)
  set(command_default ON)
else()
  set(command_default OFF)
endif()
option(RIEMESH_COMMAND "Build the riemesh command too" ${command_default})
if(RIEMESH_COMMAND AND NOT RIEMESH_SOLVER)
  message(WARNING "The command needs the direct solver, so it is built. Set RIEMESH_COMMAND=OFF too, to leave it out.")
endif()
option(RIEMESH_MPI "Include the component mpi, for distributed meshes" OFF)
option(RIEMESH_CAD "Include the component cad, which reads STEP files with OpenCASCADE" OFF)
option(RIEMESH_INSTALL "Add the rules that install and pack riemesh" ${PROJECT_IS_TOP_LEVEL})
set(RIEMESH_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
find_program(RIEMESH_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)

file(STRINGS include/riemesh.h abi REGEX "define RIEMESH_ABI_VERSION")
string(REGEX MATCH "[0-9]+" abi "${abi}")
set(built "${RIEMESH_CARGO_TARGET_DIR}/release")
set(linked_name "libriemesh${CMAKE_SHARED_LIBRARY_SUFFIX}")
set(RIEMESH_STATIC_NAME libriemesh.a)
if(APPLE)
  set(RIEMESH_SHARED_NAME "${linked_name}")
  set(RIEMESH_SYSTEM_LIBRARIES m)
else()
  set(RIEMESH_SHARED_NAME "${linked_name}.${abi}")
  set(RIEMESH_SYSTEM_LIBRARIES util rt pthread m dl)
endif()
if(BUILD_SHARED_LIBS)
  set(RIEMESH_DEFAULT_SHARED ON)
else()
  set(RIEMESH_DEFAULT_SHARED OFF)
endif()
set(features --lib --no-default-features)
if(RIEMESH_SOLVER)
  list(APPEND features --features solver)
endif()
if(RIEMESH_MPI)
  list(APPEND features --features ranks)
endif()
if(RIEMESH_COMMAND)
  set(features "")
endif()

# Cargo knows what is stale, so it always runs. The copies change only if its results did.
set(libraries "${PROJECT_BINARY_DIR}/lib")
add_custom_target(riemesh_build ALL
  COMMAND "${RIEMESH_CARGO}" build --release --locked ${features} --target-dir "${RIEMESH_CARGO_TARGET_DIR}"
  COMMAND "${CMAKE_COMMAND}" -E make_directory "${libraries}"
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${built}/${linked_name}" "${libraries}/${RIEMESH_SHARED_NAME}"
  COMMAND "${CMAKE_COMMAND}" "-DRAW=${built}/libriemesh.a" "-DSEALED=${libraries}/${RIEMESH_STATIC_NAME}"
          "-DHEADER=${PROJECT_SOURCE_DIR}/include/riemesh.h" "-DLINKER=${CMAKE_LINKER}" "-DOBJCOPY=${CMAKE_OBJCOPY}"
          "-DAR=${CMAKE_AR}" -P "${PROJECT_SOURCE_DIR}/cmake/seal.cmake"
  BYPRODUCTS "${libraries}/${RIEMESH_SHARED_NAME}" "${libraries}/${RIEMESH_STATIC_NAME}"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)

# For a host that adds this project as a subdirectory.
include(cmake/riemeshTargets.cmake)
riemesh_add_targets("${PROJECT_SOURCE_DIR}/include" "${libraries}" ${RIEMESH_STATIC_NAME} ${RIEMESH_SHARED_NAME}
                    ${RIEMESH_DEFAULT_SHARED} "${RIEMESH_SYSTEM_LIBRARIES}")
add_dependencies(riemesh::static riemesh_build)
add_dependencies(riemesh::shared riemesh_build)
if(RIEMESH_MPI AND NOT PROJECT_IS_TOP_LEVEL)
  find_package(MPI 3.0 REQUIRED COMPONENTS C)
  riemesh_add_mpi_targets("${PROJECT_SOURCE_DIR}/include/mpi")
endif()

if(RIEMESH_CAD)
  add_subdirectory(cad)
  # Beside riemesh's shared library, where that looks for it.
  set_target_properties(riemesh_cad PROPERTIES LIBRARY_OUTPUT_DIRECTORY "$<1:${libraries}>")
  riemesh_add_cad_target("${libraries}")
  add_dependencies(riemesh::cad riemesh_cad)
endif()

if(RIEMESH_INSTALL)
  include(cmake/install.cmake)
endif()
