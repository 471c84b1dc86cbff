# Makes cargo build for the platform that the C compiler builds for, and asks Rust what that platform needs.
include(CheckCSourceCompiles)

# Sets `result` to the name in the first pair NAME CONDITION whose condition holds in the C preprocessor, or to nothing.
function(riemesh_ask_compiler result)
  set(CMAKE_REQUIRED_QUIET ON)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  set(${result} "" PARENT_SCOPE)
  while(ARGN)
    list(POP_FRONT ARGN name condition)
    check_c_source_compiles("#include <stdint.h>\n#if !(${condition})\n#error\n#endif\ntypedef int fits;"
                            RIEMESH_IS_${name})
    if(RIEMESH_IS_${name})
      set(${result} ${name} PARENT_SCOPE)
      return()
    endif()
  endwhile()
endfunction()

# Sets `processor` and `target` to Rust's names for what the C compiler builds for. Either is empty if it is not known.
function(riemesh_target_of_compiler processor target)
  list(LENGTH CMAKE_OSX_ARCHITECTURES count)
  if(APPLE AND count GREATER 1)
    message(FATAL_ERROR "riemesh builds for one architecture at a time, and CMAKE_OSX_ARCHITECTURES is "
                        "${CMAKE_OSX_ARCHITECTURES}. Build once for each, and join the libraries with lipo.")
  endif()
  riemesh_ask_compiler(first
    x86_64 "defined __x86_64__ || defined _M_X64"
    aarch64 "defined __aarch64__ || defined _M_ARM64"
    powerpc64le "defined __powerpc64__ && defined __LITTLE_ENDIAN__")
  if(CMAKE_SYSTEM_NAME STREQUAL "Darwin")
    set(rest apple-darwin)
  elseif(WIN32)
    riemesh_ask_compiler(runtime msvc "defined _MSC_VER" gnullvm "defined __clang__" gnu "defined __MINGW32__")
    set(rest pc-windows-${runtime})
  elseif(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    riemesh_ask_compiler(runtime glibc "defined __GLIBC__")
    if(runtime)
      set(rest unknown-linux-gnu)
    endif()
  endif()
  set(${processor} "${first}" PARENT_SCOPE)
  set(${target} "" PARENT_SCOPE)
  if(first AND rest)
    set(${target} ${first}-${rest} PARENT_SCOPE)
  endif()
endfunction()

# Sets `result` to the target to give to cargo, from the compiler's `processor` and `target`. It is empty for this machine,
# so that a plain `cargo build` shares the work.
function(riemesh_choose_target result processor target)
  execute_process(COMMAND "${RIEMESH_CARGO}" -vV OUTPUT_VARIABLE about COMMAND_ERROR_IS_FATAL ANY
                  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
  # Some distributions put their own name for the vendor, which is the second word.
  string(REGEX REPLACE "-[a-z]+(-.*)" "-[^-]+\\1" pattern "${target}")
  if(RIEMESH_RUST_TARGET)
    if(processor AND NOT RIEMESH_RUST_TARGET MATCHES "^${processor}")
      message(FATAL_ERROR "The Rust target is ${RIEMESH_RUST_TARGET}, but ${CMAKE_C_COMPILER} builds for ${processor}. "
                          "Give CMake a toolchain file for that target, or set RIEMESH_RUST_TARGET to nothing.")
    endif()
    set(target "${RIEMESH_RUST_TARGET}")
  elseif(CMAKE_CROSSCOMPILING AND NOT target)
    message(FATAL_ERROR "riemesh does not know Rust's name for the platform of ${CMAKE_C_COMPILER}. "
                        "Set RIEMESH_RUST_TARGET to one that `rustc --print target-list` shows.")
  elseif(NOT CMAKE_CROSSCOMPILING AND about MATCHES "host: ${pattern}\n")
    set(target "")
  endif()
  set(${result} "${target}" PARENT_SCOPE)
endfunction()

# Sets `result` to the arguments with which the C compiler links for the target.
function(riemesh_driver_arguments result)
  separate_arguments(arguments NATIVE_COMMAND "${CMAKE_C_COMPILER_ARG1}")
  foreach(setting TARGET EXTERNAL_TOOLCHAIN)
    if(CMAKE_C_COMPILER_${setting} AND CMAKE_C_COMPILE_OPTIONS_${setting})
      list(APPEND arguments ${CMAKE_C_COMPILE_OPTIONS_${setting}}${CMAKE_C_COMPILER_${setting}})
    endif()
  endforeach()
  if(CMAKE_SYSROOT_LINK)
    list(APPEND arguments "--sysroot=${CMAKE_SYSROOT_LINK}")
  elseif(CMAKE_SYSROOT)
    list(APPEND arguments "--sysroot=${CMAKE_SYSROOT}")
  endif()
  if(APPLE AND CMAKE_OSX_ARCHITECTURES)
    list(APPEND arguments -arch ${CMAKE_OSX_ARCHITECTURES})
  endif()
  if(APPLE AND CMAKE_OSX_DEPLOYMENT_TARGET)
    list(APPEND arguments -mmacosx-version-min=${CMAKE_OSX_DEPLOYMENT_TARGET})
  endif()
  set(${result} "${arguments}" PARENT_SCOPE)
endfunction()

# Sets `result` to a command that runs cargo's `subcommand` for `target`.
function(riemesh_cargo_command result subcommand target)
  # The cache has the target that was chosen, whatever the environment of a later build says.
  set(environment --unset=CARGO_BUILD_TARGET)
  if(APPLE AND CMAKE_OSX_DEPLOYMENT_TARGET)
    list(APPEND environment "MACOSX_DEPLOYMENT_TARGET=${CMAKE_OSX_DEPLOYMENT_TARGET}")
  endif()
  if(APPLE AND IS_ABSOLUTE "${CMAKE_OSX_SYSROOT}")
    list(APPEND environment "SDKROOT=${CMAKE_OSX_SYSROOT}")
  endif()
  string(TOUPPER "CARGO_TARGET_${target}_LINKER" linker)
  string(MAKE_C_IDENTIFIER ${linker} linker)
  # Rust finds Microsoft's linker by itself.
  if(target AND NOT target MATCHES "-msvc$" AND NOT DEFINED ENV{${linker}})
    riemesh_driver_arguments(arguments)
    separate_arguments(flags NATIVE_COMMAND "${CMAKE_SHARED_LINKER_FLAGS}")
    list(APPEND arguments ${flags})
    list(JOIN arguments "|" arguments)
    list(APPEND environment "${linker}=${CMAKE_C_COMPILER}" "RIEMESH_LINK_ARGUMENTS=${arguments}")
  endif()
  set(command "${CMAKE_COMMAND}" -E env ${environment} "${RIEMESH_CARGO}" ${subcommand} --release)
  if(target)
    list(APPEND command --target ${target})
  endif()
  set(${result} "${command}" PARENT_SCOPE)
endfunction()

# Builds an empty library for `target`. Sets `folder` to where cargo puts its results within its target folder, which
# cargo's own settings may change, and `libraries` to the system libraries that a host of Rust's runtime must link.
function(riemesh_probe_rust target folder libraries)
  set(probe "${PROJECT_BINARY_DIR}/probe")
  file(REMOVE_RECURSE "${probe}")
  file(WRITE "${probe}/src/lib.rs" "")
  file(WRITE "${probe}/Cargo.toml"
       "[package]\nname = 'probe'\nedition = '2021'\n[lib]\ncrate-type = ['staticlib']\n[workspace]\n")
  riemesh_cargo_command(cargo rustc "${target}")
  execute_process(COMMAND ${cargo} --color never --manifest-path "${probe}/Cargo.toml" --target-dir "${probe}/target"
                          -- --print native-static-libs
                  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" RESULT_VARIABLE status ERROR_VARIABLE said)
  file(GLOB archive RELATIVE "${probe}/target" "${probe}/target/release/*probe.*" "${probe}/target/*/release/*probe.*")
  file(REMOVE_RECURSE "${probe}")
  if(NOT status EQUAL 0 OR NOT said MATCHES "native-static-libs: ([^\r\n]*)")
    message(FATAL_ERROR "cargo cannot build an empty library for this platform. It says:\n${said}")
  endif()
  string(REGEX MATCHALL "[^ ]+" names "${CMAKE_MATCH_1}")
  list(TRANSFORM names REPLACE "^-l|\\.lib$" "")
  # The host's compiler adds its own C runtime and unwinder, static or shared as the host chooses.
  list(FILTER names EXCLUDE REGEX "^(c|System|gcc|gcc_s|gcc_eh|msvcrt|libcmt|/.*)$")
  list(REMOVE_DUPLICATES names)
  list(GET archive 0 archive)
  cmake_path(GET archive PARENT_PATH parent)
  set(${folder} "${parent}" PARENT_SCOPE)
  set(${libraries} "${names}" PARENT_SCOPE)
endfunction()
