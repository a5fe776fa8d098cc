# The tests expect a build with every part: use the `test` or `sanitize` preset.
find_package(cmocka CONFIG REQUIRED)
find_package(LAPACK REQUIRED)
find_package(OpenCL REQUIRED)

set(groups interfaces order stacks batches sizes forms plans multigrid properties arguments grids
           faults)
set(targets baseline avx2 avx512 opencl opencl-gpu)
file(GLOB group_sources CONFIGURE_DEPENDS test_*.c)

function(seamline_test name)
  cmake_parse_arguments(PARSE_ARGV 1 test "" "" "COMMAND;ENVIRONMENT")
  add_test(NAME ${name} COMMAND ${test_COMMAND})
  # Tests share the cores, so idle OpenMP threads must not spin.
  set(shared OMP_WAIT_POLICY=passive OPENBLAS_NUM_THREADS=1
             POCL_CACHE_DIR=${PROJECT_BINARY_DIR}/../pocl-cache
             LSAN_OPTIONS=suppressions=${PROJECT_SOURCE_DIR}/tests/leaks.supp:print_suppressions=0)
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 1800
                       ENVIRONMENT "${shared};${test_ENVIRONMENT}")
endfunction()

foreach(bits IN ITEMS 64 32)
  set(suite suite_f${bits})
  add_executable(${suite} main.c support.c dense.c stencils.c interpose.c ${group_sources})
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
  foreach(target IN ITEMS opencl opencl-gpu)
    seamline_test(${target}.f${bits}.device COMMAND ${suite} ${target} device)
  endforeach()
  seamline_test(opencl.f${bits}.small_work_groups COMMAND ${suite} opencl-gpu small
                ENVIRONMENT POCL_MAX_WORK_GROUP_SIZE=3)
endforeach()

seamline_test(opencl.no_platform COMMAND suite_f64 opencl device no_platform
              ENVIRONMENT SEAMLINE_TEST_NO_PLATFORM=1 OCL_ICD_VENDORS=${CMAKE_CURRENT_BINARY_DIR}/none)
seamline_test(opencl.largest_allocation COMMAND suite_f64 opencl device a_batch_above*
              ENVIRONMENT POCL_MEMORY_LIMIT=1)
