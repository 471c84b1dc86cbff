# Makes the archive SEALED of the archive RAW, with no global symbol but the functions of HEADER.
#
# Rust's archive carries its own runtime and its own cbrt, sqrt and so on. Unsealed, they clash with those of any other
# Rust library, and replace the C library's in the host's own code.
cmake_minimum_required(VERSION 3.21)

if(EXISTS "${SEALED}" AND NOT "${RAW}" IS_NEWER_THAN "${SEALED}")
  return()
endif()

file(STRINGS "${HEADER}" declarations REGEX "^(int |void |const char \\*)riemesh_[a-z0-9_]+\\(")
string(REGEX MATCHALL "riemesh_[a-z0-9_]+\\(" functions "${declarations}")
list(TRANSFORM functions REPLACE "\\(" "")
cmake_path(REPLACE_FILENAME SEALED riemesh.o OUTPUT_VARIABLE object)

if(FOR_APPLE)
  # Apple's linker wants an architecture and a version of the system, which the compiler tells it.
  string(REPLACE "|" ";" driver "${DRIVER}")
  list(TRANSFORM functions PREPEND "-Wl,-u,_")
  execute_process(COMMAND ${driver} -r -nostdlib ${functions} "-Wl,-exported_symbol,_riemesh_*"
                          -Wl,-exported_symbol,_rust_eh_personality "${RAW}" -o "${object}"
                  COMMAND_ERROR_IS_FATAL ANY)
  # The host's linker finds the unwinder's personality routine only by a global name, and Rust's would clash with that of
  # another Rust library. macOS has no objcopy, but it has Perl, and a name of the same length moves nothing.
  execute_process(COMMAND perl -0777 -pi -e "s/\\0_rust_eh_personality\\0/\\0_riemesh_personality\\0/g" "${object}"
                  COMMAND_ERROR_IS_FATAL ANY)
else()
  if(NOT OBJCOPY)
    message(FATAL_ERROR "The static library needs objcopy or llvm-objcopy. Install one, or name it in CMAKE_OBJCOPY.")
  endif()
  list(TRANSFORM functions PREPEND "--undefined=")
  # Only GNU ld drops unused code safely while it joins objects. gold refuses, and lld also drops the unwinding tables,
  # so that a panic would abort the host.
  execute_process(COMMAND "${LINKER}" --version OUTPUT_VARIABLE version COMMAND_ERROR_IS_FATAL ANY)
  if(version MATCHES "^GNU ld")
    set(first --gc-sections)
    if(PROCESSOR STREQUAL "aarch64")
      list(APPEND first -T "${CMAKE_CURRENT_LIST_DIR}/merged.ld")
    endif()
  else()
    # Older releases of lld learn the processor only from an object file, so they get the archive's first one.
    execute_process(COMMAND "${AR}" t "${RAW}" OUTPUT_VARIABLE members COMMAND_ERROR_IS_FATAL ANY)
    string(REGEX MATCH "[^\n]+\\.o" member "${members}")
    set(first "${object}.first")
    execute_process(COMMAND "${AR}" p "${RAW}" "${member}" OUTPUT_FILE "${first}" COMMAND_ERROR_IS_FATAL ANY)
  endif()
  execute_process(COMMAND "${LINKER}" -r ${first} ${functions} "${RAW}" -o "${object}" COMMAND_ERROR_IS_FATAL ANY)
  # Of the section groups with one name a host's linker keeps one, and our symbols in a dropped one would be undefined.
  execute_process(COMMAND "${OBJCOPY}" --wildcard -G "riemesh_*" -R .group -R .llvmbc -R .llvmcmd -R .llvm_addrsig
                          --strip-debug "${object}"
                  COMMAND_ERROR_IS_FATAL ANY)
endif()
file(REMOVE "${SEALED}")
execute_process(COMMAND "${AR}" rcs "${SEALED}" "${object}" COMMAND_ERROR_IS_FATAL ANY)
file(REMOVE "${object}" "${object}.first")
