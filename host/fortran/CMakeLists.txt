add_library(seamline_fortran SHARED binding.f90 views.f90 batches.f90 fields.f90 kinds.F90 seamline.f90
            text.c)
add_library(Seamline::seamline_fortran ALIAS seamline_fortran)
set_target_properties(seamline_fortran PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0
                      Fortran_MODULE_DIRECTORY ${PROJECT_BINARY_DIR}/modules)
target_include_directories(seamline_fortran PRIVATE . PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/modules>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/seamline>)
target_link_libraries(seamline_fortran PUBLIC seamline)
