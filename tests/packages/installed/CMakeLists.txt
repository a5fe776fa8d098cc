cmake_minimum_required(VERSION 3.21)
project(UsesInstalledSeamline C Fortran)
find_package(Seamline 0.1 REQUIRED COMPONENTS static mpi fortran)

function(program name file library)
  add_executable(${name} ${EXAMPLES}/${file})
  target_link_libraries(${name} Seamline::${library})
endfunction()

program(two_layers two_layers.c seamline)
program(two_layers_static two_layers.c seamline_static)
program(mpi_split_lines mpi_split_lines.c seamline_mpi)
program(soil_under_snow soil_under_snow.f90 seamline_fortran)
