# The tests expect a build with every part: use the `test` or `sanitize` preset.
find_package(cmocka CONFIG REQUIRED)
find_package(LAPACK REQUIRED)
find_package(OpenCL REQUIRED)

set(groups interfaces order stacks batches sizes forms plans multigrid properties arguments grids
           faults waves evolve grid_solves)
set(targets baseline avx2 avx512 opencl opencl-gpu)
file(GLOB group_sources CONFIGURE_DEPENDS test_*.c)

function(seamline_test name)
  cmake_parse_arguments(PARSE_ARGV 1 test "" "" "COMMAND;ENVIRONMENT")
  add_test(NAME ${name} COMMAND ${test_COMMAND})
  # Tests share the cores, so idle OpenMP threads must not spin. The leak checker misreads the
  # thread-local blocks of libraries that are opened at run time, as PoCL is, and now and then crashes.
  set(shared OMP_WAIT_POLICY=passive OPENBLAS_NUM_THREADS=1
             POCL_CACHE_DIR=${PROJECT_BINARY_DIR}/../pocl-cache
             LSAN_OPTIONS=suppressions=${PROJECT_SOURCE_DIR}/tests/leaks.supp:print_suppressions=0:intercept_tls_get_addr=0)
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 1800
                       ENVIRONMENT "${shared};${test_ENVIRONMENT}")
endfunction()

foreach(bits IN ITEMS 64 32)
  set(suite suite_f${bits})
  add_executable(${suite} main.c support.c dense.c stencils.c interpose.c opencl_declarations.c
                 ${group_sources})
  target_compile_definitions(${suite} PRIVATE TEST_BITS=${bits})
  target_link_libraries(${suite} PRIVATE seamline_static ${CMOCKA_LIBRARY} LAPACK::LAPACK
                        OpenCL::OpenCL OpenMP::OpenMP_C m)
  target_link_options(${suite} PRIVATE LINKER:--wrap=calloc,--wrap=aligned_alloc,--wrap=free)
  set_target_properties(${suite} PROPERTIES ENABLE_EXPORTS ON)
  foreach(target IN LISTS targets)
    foreach(group IN LISTS groups)
      seamline_test(${target}.f${bits}.${group} COMMAND ${suite} ${target} ${group})
    endforeach()
  endforeach()
  foreach(target IN ITEMS baseline avx2 avx512)
    seamline_test(${target}.f${bits}.gradients COMMAND ${suite} ${target} gradients)
    seamline_test(${target}.f${bits}.process COMMAND ${suite} ${target} process)
  endforeach()
  foreach(target IN ITEMS opencl opencl-gpu)
    seamline_test(${target}.f${bits}.device COMMAND ${suite} ${target} device)
  endforeach()
  seamline_test(opencl.f${bits}.default_device COMMAND ${suite} opencl device the_default*
                ENVIRONMENT "POCL_DEVICES=basic basic basic basic")
  seamline_test(opencl.f${bits}.small_work_groups COMMAND ${suite} opencl-gpu small
                ENVIRONMENT POCL_MAX_WORK_GROUP_SIZE=3)
endforeach()

seamline_test(opencl.no_platform COMMAND suite_f64 opencl device no_platform
              ENVIRONMENT SEAMLINE_TEST_NO_PLATFORM=1 OCL_ICD_VENDORS=${CMAKE_CURRENT_BINARY_DIR}/none)
seamline_test(opencl.largest_allocation COMMAND suite_f64 opencl device a_batch_above*
              ENVIRONMENT POCL_MEMORY_LIMIT=1)

find_program(OCLGRIND oclgrind REQUIRED)
# Oclgrind has its own compiler, which cannot be loaded into a sanitized program.
if(NOT CMAKE_C_FLAGS MATCHES sanitize)
  foreach(bits IN ITEMS 64 32)
    seamline_test(oclgrind.f${bits} COMMAND ${OCLGRIND} --data-races --uniform-writes --check-api
                  $<TARGET_FILE:suite_f${bits}> opencl-gpu small)
    set_tests_properties(oclgrind.f${bits} PROPERTIES FAIL_REGULAR_EXPRESSION
                         "data race|Invalid |divergence|Oclgrind - |OCLGRIND FATAL|Unaligned")
  endforeach()
endif()

find_package(MPI REQUIRED COMPONENTS C)
# Open MPI does not free all that it takes.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_btl=^tcp,openib,ofi,uct)
function(seamline_mpi_test name ranks program)
  seamline_test(${name} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${program}> ${ARGN}
                ENVIRONMENT ${mpi_environment} OMP_NUM_THREADS=1 ASAN_OPTIONS=detect_leaks=0)
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 RESOURCE_LOCK mpi)
endfunction()

foreach(bits IN ITEMS 64 32)
  add_executable(split_lines_f${bits} mpi/split_lines.c support.c)
  target_compile_definitions(split_lines_f${bits} PRIVATE TEST_BITS=${bits})
  target_link_libraries(split_lines_f${bits} PRIVATE seamline_mpi ${CMOCKA_LIBRARY} m)
  foreach(ranks RANGE 1 4)
    seamline_mpi_test(mpi.f${bits}.ranks_${ranks} ${ranks} split_lines_f${bits})
  endforeach()
endforeach()

if(TARGET seamline_fortran)
  add_executable(test_module fortran/test_module.f90)
  target_link_libraries(test_module PRIVATE seamline_fortran)
  seamline_test(fortran.module COMMAND test_module)
endif()

seamline_test(command.demo COMMAND seamline_cli demo)
seamline_test(command.verify.cpu COMMAND seamline_cli verify)
seamline_test(command.verify.opencl COMMAND seamline_cli verify --backend opencl)

# A sanitized library cannot be loaded into Python, so that build runs only the tests of the command.
set(python_tests tables layers evolve_command arrays outputs)
if(SEAMLINE_FUZZ)
  seamline_test(fuzz COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/fuzz/run.sh ${PROJECT_BINARY_DIR} 20)
else()
  list(APPEND python_tests solve field_cases line_cases properties equivalences time media gradients labels grids multigrid grid_cases cells level_sets bindings examples bench reference_data packages release)
endif()
foreach(name IN LISTS python_tests)
  seamline_test(python.${name}
    COMMAND ${Python_EXECUTABLE} -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/python/test_${name}.py
    ENVIRONMENT SEAMLINE_BUILD=${PROJECT_BINARY_DIR}
                PYTHONPATH=${PROJECT_BINARY_DIR}/python MPLBACKEND=agg ${mpi_environment})
  set_tests_properties(python.${name} PROPERTIES SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in")
endforeach()

add_subdirectory(${PROJECT_SOURCE_DIR}/examples examples)
