# Runs a project's install script, for which empty files stand in for all that is not built. No program of the project's is
# started: only a link is made, and any other command is noted.
function(execute_process)
  if("${ARGV}" MATCHES ";-E;create_symlink;[^;]*;([^;]*)" AND NOT "${ARGV}" MATCHES "COMMAND.*COMMAND")
    string(FIND "${ARGV}" "$ENV{DESTDIR}" place)
    if(place GREATER -1)
      _execute_process(${ARGV})
      return()
    endif()
  endif()
  if(NOT "${ARGV1}" MATCHES "(ranlib|strip|ldconfig)$")
    file(APPEND "${SMAKE_BUILD}/smake/commands" "${ARGV1}\n")
  endif()
endfunction()

include("${SMAKE_BUILD}/cmake_install.cmake")
