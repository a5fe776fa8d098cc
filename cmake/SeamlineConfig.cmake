# find_package(Seamline [COMPONENTS static mpi fortran]) gives Seamline::seamline, and
# Seamline::seamline_<component> for each component.
include(CMakeFindDependencyMacro)
include("${CMAKE_CURRENT_LIST_DIR}/seamline-targets.cmake")

foreach(_seamline_part IN LISTS Seamline_FIND_COMPONENTS)
  set(_seamline_file "${CMAKE_CURRENT_LIST_DIR}/seamline_${_seamline_part}-targets.cmake")
  set(Seamline_${_seamline_part}_FOUND FALSE)
  if(EXISTS "${_seamline_file}")
    if(_seamline_part STREQUAL mpi)
      enable_language(C)
      find_dependency(MPI COMPONENTS C)
    endif()
    include("${_seamline_file}")
    set(Seamline_${_seamline_part}_FOUND TRUE)
  elseif(Seamline_FIND_REQUIRED_${_seamline_part})
    set(Seamline_FOUND FALSE)
    set(Seamline_NOT_FOUND_MESSAGE "this Seamline was built without the component ${_seamline_part}")
  endif()
endforeach()

# It has no dependency to find, so a Fortran project need not ask for it.
include("${CMAKE_CURRENT_LIST_DIR}/seamline_fortran-targets.cmake" OPTIONAL)
