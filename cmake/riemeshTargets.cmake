# The targets riemesh::riemesh, riemesh::static, riemesh::shared and, where Fortran is enabled, riemesh::fortran and
# riemesh::fortran77.
# The variable riemesh_SHARED, if the host sets it, says which library riemesh::riemesh is.
# On Windows the shared library is in the folder `programs`, and hosts link its import library.
function(riemesh_add_targets includes libraries programs static_name shared_name import_name shared system_libraries)
  if(NOT TARGET riemesh::riemesh)
    add_library(riemesh::static STATIC IMPORTED GLOBAL)
    set_target_properties(riemesh::static PROPERTIES
      IMPORTED_LOCATION "${libraries}/${static_name}"
      INTERFACE_INCLUDE_DIRECTORIES "${includes}"
      INTERFACE_LINK_LIBRARIES "${system_libraries}")
    add_library(riemesh::shared SHARED IMPORTED GLOBAL)
    if(import_name)
      set(files IMPORTED_LOCATION "${programs}/${shared_name}" IMPORTED_IMPLIB "${libraries}/${import_name}")
    elseif(APPLE)
      # The install name, as in build.rs. Without its first part, CMake gives the host no search path.
      set(files IMPORTED_LOCATION "${libraries}/${shared_name}" IMPORTED_SONAME "@rpath/${shared_name}")
    else()
      set(files IMPORTED_LOCATION "${libraries}/${shared_name}" IMPORTED_SONAME "${shared_name}")
    endif()
    set_target_properties(riemesh::shared PROPERTIES ${files} INTERFACE_INCLUDE_DIRECTORIES "${includes}")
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
    # flang warns of c_f_pointer with a type that is not bind(c), which Fortran 2003 allows, and has no flag for that alone.
    target_compile_options(riemesh_fortran PRIVATE $<$<Fortran_COMPILER_ID:LLVMFlang>:-w>)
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

# The targets riemesh::mpi and, where Fortran is enabled, riemesh::fortran_mpi. MPI::MPI_C must have been found.
# MPIs differ in their binary interfaces, so the host's project compiles these with its own.
function(riemesh_add_mpi_targets includes)
  if(NOT TARGET riemesh::mpi)
    add_library(riemesh_mpi STATIC EXCLUDE_FROM_ALL "${includes}/riemesh_mpi.c")
    set_target_properties(riemesh_mpi PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_compile_features(riemesh_mpi PRIVATE c_std_99)
    target_include_directories(riemesh_mpi PUBLIC "${includes}")
    # Or mpi.h would need the library of MPI's old C++ classes in a C++ host.
    target_compile_definitions(riemesh_mpi INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:OMPI_SKIP_MPICXX;MPICH_SKIP_MPICXX>")
    target_link_libraries(riemesh_mpi PUBLIC riemesh::riemesh MPI::MPI_C)
    add_library(riemesh::mpi INTERFACE IMPORTED GLOBAL)
    target_link_libraries(riemesh::mpi INTERFACE riemesh_mpi)
  endif()

  if(TARGET riemesh_fortran AND NOT TARGET riemesh::fortran_mpi)
    get_target_property(modules riemesh_fortran Fortran_MODULE_DIRECTORY)
    add_library(riemesh_fortran_mpi STATIC EXCLUDE_FROM_ALL "${includes}/riemesh_mpi.f90")
    set_target_properties(riemesh_fortran_mpi PROPERTIES
      Fortran_MODULE_DIRECTORY "${modules}" POSITION_INDEPENDENT_CODE ON)
    target_link_libraries(riemesh_fortran_mpi PUBLIC riemesh::fortran PRIVATE riemesh_mpi)
    add_library(riemesh::fortran_mpi INTERFACE IMPORTED GLOBAL)
    target_link_libraries(riemesh::fortran_mpi INTERFACE riemesh_fortran_mpi)
  endif()
endfunction()

# The target riemesh::NAME of a component that riemesh loads only when a file needs it, so a host does not link it. The
# target puts its folder on the host's search path, which a statically linked riemesh needs to find it. Windows has
# only PATH for that.
function(riemesh_add_loaded_target name libraries)
  if(NOT TARGET riemesh::${name})
    add_library(riemesh::${name} INTERFACE IMPORTED GLOBAL)
    if(NOT WIN32)
      target_link_options(riemesh::${name} INTERFACE "LINKER:-rpath,${libraries}")
    endif()
    target_link_libraries(riemesh::${name} INTERFACE riemesh::riemesh)
  endif()
endfunction()
