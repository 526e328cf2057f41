# Once a project has been read, this raises each target that names an older standard of C++ to that of the program. A
# header may lay out its types by the standard, and the two must then agree.
include_guard(GLOBAL)

function(smake_raise_standard folder)
  get_directory_property(targets DIRECTORY "${folder}" BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(type ${target} TYPE)
    if(type MATCHES "^(STATIC|SHARED|OBJECT)_LIBRARY$")
      get_target_property(own ${target} CXX_STANDARD)
      if(NOT own OR own EQUAL 98 OR (own LESS $CACHE{CMAKE_CXX_STANDARD} AND NOT $CACHE{CMAKE_CXX_STANDARD} EQUAL 98))
        set_property(TARGET ${target} PROPERTY CXX_STANDARD $CACHE{CMAKE_CXX_STANDARD})
      endif()
    endif()
  endforeach()
  get_directory_property(folders DIRECTORY "${folder}" SUBDIRECTORIES)
  foreach(inner IN LISTS folders)
    smake_raise_standard("${inner}")
  endforeach()
endfunction()

if("$CACHE{CMAKE_CXX_STANDARD}" MATCHES "^[0-9]+$" AND CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
  cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL smake_raise_standard "${CMAKE_SOURCE_DIR}")
endif()
