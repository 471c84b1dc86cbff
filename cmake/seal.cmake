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

if(CMAKE_HOST_APPLE)
  list(TRANSFORM functions PREPEND "-u;_")
  execute_process(COMMAND "${LINKER}" -r ${functions} -exported_symbol "_riemesh_*" "${RAW}" -o "${object}"
                  COMMAND_ERROR_IS_FATAL ANY)
else()
  list(TRANSFORM functions PREPEND "--undefined=")
  execute_process(COMMAND "${LINKER}" -r --force-group-allocation --gc-sections ${functions} "${RAW}" -o "${object}"
                  COMMAND_ERROR_IS_FATAL ANY)
  execute_process(COMMAND "${OBJCOPY}" --wildcard -G "riemesh_*" -R .llvmbc -R .llvmcmd --strip-debug "${object}"
                  COMMAND_ERROR_IS_FATAL ANY)
endif()
file(REMOVE "${SEALED}")
execute_process(COMMAND "${AR}" rcs "${SEALED}" "${object}" COMMAND_ERROR_IS_FATAL ANY)
file(REMOVE "${object}")
