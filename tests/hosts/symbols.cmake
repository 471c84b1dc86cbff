# Both libraries define the promised functions and no global symbol outside the API, and the shared one has a soname.
file(STRINGS "${PROMISE}" promised REGEX "^function ")
list(TRANSFORM promised REPLACE "^function ([a-z0-9_]+).*" " T \\1")

foreach(arguments "${STATIC}" "--dynamic;${SHARED}")
  execute_process(COMMAND "${NM}" --extern-only --defined-only ${arguments} OUTPUT_VARIABLE listing
                  COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCHALL " [A-Za-z] [^\n]+" symbols "${listing}")
  set(missing ${promised})
  list(REMOVE_ITEM missing ${symbols})
  list(FILTER symbols EXCLUDE REGEX "^ T riemesh_")
  if(symbols OR missing OR NOT promised)
    message(FATAL_ERROR "${arguments} lacks [${missing}], and also defines [${symbols}]")
  endif()
endforeach()

execute_process(COMMAND "${OBJDUMP}" -p "${SHARED}" OUTPUT_VARIABLE headers COMMAND_ERROR_IS_FATAL ANY)
get_filename_component(name "${SHARED}" NAME)
if(NOT headers MATCHES "SONAME +${name}\n")
  message(FATAL_ERROR "${SHARED} does not have its own name as its soname")
endif()

# gfortran makes some hidden variables static, and then handles on different threads share them.
execute_process(COMMAND "${NM}" "${MODULE}" OUTPUT_VARIABLE listing COMMAND_ERROR_IS_FATAL ANY)
if(listing MATCHES " b ([^\n]+)")
  message(FATAL_ERROR "the Fortran module has the static variable ${CMAKE_MATCH_1}")
endif()
