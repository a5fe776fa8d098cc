seamline_find(SEAMLINE_BENCH LAPACK)
if(NOT LAPACK_FOUND OR NOT SEAMLINE_CLI)
  message(STATUS "Seamline: no benchmark, which needs LAPACK and the command")
  return()
endif()

add_executable(seamline-bench bare_loop.c columns.c features.c main.c measure.c peers.c physics.c resident.c sweeps.c
                              tables.c workload.c zebra.c)
# A model builds its own loops for the machine that it runs on.
include(CheckCCompilerFlag)
check_c_compiler_flag(-march=native SEAMLINE_HAS_NATIVE)
set_source_files_properties(bare_loop.c zebra.c PROPERTIES
                            COMPILE_OPTIONS "$<$<BOOL:${SEAMLINE_HAS_NATIVE}>:-march=native>")
target_link_libraries(seamline-bench PRIVATE seamline seamline_terminal LAPACK::LAPACK OpenMP::OpenMP_C)
# It makes a context of its own, and so needs the headers that the library does without.
find_package(OpenCL QUIET)
set(on_device OFF)
if(seamline_has_opencl AND OpenCL_FOUND)
  set(on_device ON)
endif()
target_compile_definitions(seamline-bench PRIVATE BENCH_OPENCL=$<BOOL:${on_device}>
                           BENCH_COMPILER="${CMAKE_C_COMPILER_ID} ${CMAKE_C_COMPILER_VERSION}")
# The peers may fuse multiplies and adds.
target_compile_options(seamline-bench PRIVATE -ffp-contract=fast)
# Under the sanitizers Clang cannot vectorise their loops, and would warn of it.
target_compile_options(seamline-bench PRIVATE $<$<C_COMPILER_ID:Clang>:-Wno-pass-failed>)
if(on_device)
  target_link_libraries(seamline-bench PRIVATE OpenCL::OpenCL)
endif()

find_package(MPI QUIET COMPONENTS C)
find_path(HYPRE_INCLUDE_DIR HYPRE_struct_ls.h PATH_SUFFIXES hypre)
find_library(HYPRE_LIBRARY HYPRE)
if(MPI_C_FOUND AND HYPRE_INCLUDE_DIR AND HYPRE_LIBRARY)
  add_executable(seamline-bench-hypre hypre.c)
  add_executable(seamline-bench-hypre-grids hypre_grids.c)
  foreach(program IN ITEMS seamline-bench-hypre seamline-bench-hypre-grids)
    target_include_directories(${program} SYSTEM PRIVATE ${HYPRE_INCLUDE_DIR})
    target_link_libraries(${program} PRIVATE seamline seamline_terminal MPI::MPI_C ${HYPRE_LIBRARY})
  endforeach()
endif()
