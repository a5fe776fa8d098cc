seamline_find(SEAMLINE_MPI MPI COMPONENTS C)
if(NOT MPI_C_FOUND)
  message(STATUS "Seamline: no MPI library, since MPI is not installed")
  return()
endif()

add_library(seamline_mpi SHARED agree.c arrays.c floating.c joints.c singular.c solve.c ../base/report.c)
add_library(Seamline::seamline_mpi ALIAS seamline_mpi)
set_target_properties(seamline_mpi PROPERTIES C_VISIBILITY_PRESET hidden
                      VERSION ${PROJECT_VERSION} SOVERSION 0)
target_link_libraries(seamline_mpi PUBLIC seamline MPI::MPI_C PRIVATE m)
