# The targets riemesh::riemesh, riemesh::static, riemesh::shared and, where Fortran is enabled, riemesh::fortran and
# riemesh::fortran77.
# The variable riemesh_SHARED, if the host sets it, says which library riemesh::riemesh is.
function(riemesh_add_targets includes libraries static_name shared_name shared system_libraries)
  if(NOT TARGET riemesh::riemesh)
    add_library(riemesh::static STATIC IMPORTED GLOBAL)
    set_target_properties(riemesh::static PROPERTIES
      IMPORTED_LOCATION "${libraries}/${static_name}"
      INTERFACE_INCLUDE_DIRECTORIES "${includes}"
      INTERFACE_LINK_LIBRARIES "${system_libraries}")
    add_library(riemesh::shared SHARED IMPORTED GLOBAL)
    set_target_properties(riemesh::shared PROPERTIES
      IMPORTED_LOCATION "${libraries}/${shared_name}"
      IMPORTED_SONAME "${shared_name}"
      INTERFACE_INCLUDE_DIRECTORIES "${includes}")
    if(DEFINED riemesh_SHARED)
      set(shared "${riemesh_SHARED}")
    endif()
    add_library(riemesh::riemesh INTERFACE IMPORTED GLOBAL)
    if(shared)
      target_link_libraries(riemesh::riemesh INTERFACE riemesh::shared)
    else()
      target_link_libraries(riemesh::riemesh INTERFACE riemesh::static)
    endif()
  endif()

  # A compiled module suits one compiler only, so the host's own compiles it.
  if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET riemesh::fortran)
    set(modules "${CMAKE_CURRENT_BINARY_DIR}/riemesh-modules")
    file(MAKE_DIRECTORY "${modules}")
    add_library(riemesh_fortran STATIC EXCLUDE_FROM_ALL "${includes}/riemesh_c.f90" "${includes}/riemesh.f90")
    set_target_properties(riemesh_fortran PROPERTIES Fortran_MODULE_DIRECTORY "${modules}" POSITION_INDEPENDENT_CODE ON)
    target_include_directories(riemesh_fortran INTERFACE "${modules}")
    target_link_libraries(riemesh_fortran PUBLIC riemesh::riemesh)
    add_library(riemesh::fortran INTERFACE IMPORTED GLOBAL)
    target_link_libraries(riemesh::fortran INTERFACE riemesh_fortran)

    # Calls with no interface go unchecked, so this is compiled as part of the host's target, with its width of INTEGER.
    add_library(riemesh::fortran77 INTERFACE IMPORTED GLOBAL)
    set_target_properties(riemesh::fortran77 PROPERTIES INTERFACE_SOURCES "${includes}/riemeshf.f")
    target_link_libraries(riemesh::fortran77 INTERFACE riemesh::riemesh)
  endif()
endfunction()
