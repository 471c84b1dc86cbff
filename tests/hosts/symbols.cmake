# Both libraries define the API and no other global symbol, and the shared one has a soname.
foreach(arguments "${STATIC}" "--dynamic;${SHARED}")
  execute_process(COMMAND "${NM}" --extern-only --defined-only ${arguments} OUTPUT_VARIABLE listing
                  COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCHALL " [A-Za-z] [^\n]+" symbols "${listing}")
  list(FILTER symbols EXCLUDE REGEX "^ T riemesh_")
  if(symbols OR NOT listing MATCHES " T riemesh_create")
    message(FATAL_ERROR "${arguments} lacks the API, or also defines: ${symbols}")
  endif()
endforeach()

execute_process(COMMAND "${OBJDUMP}" -p "${SHARED}" OUTPUT_VARIABLE headers COMMAND_ERROR_IS_FATAL ANY)
get_filename_component(name "${SHARED}" NAME)
if(NOT headers MATCHES "SONAME +${name}\n")
  message(FATAL_ERROR "${SHARED} does not have its own name as its soname")
endif()
