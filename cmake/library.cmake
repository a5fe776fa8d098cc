# The shared and static libraries, from one set of objects.

set(objects "")

function(seamline_objects name)
  add_library(${name} OBJECT ${ARGN})
  set_target_properties(${name} PROPERTIES C_VISIBILITY_PRESET hidden)
  # The kernels fuse a multiply and an add only by name, so every instruction set gives the same bits.
  target_compile_options(${name} PRIVATE -ffp-contract=off)
  set(objects ${objects} $<TARGET_OBJECTS:${name}> PARENT_SCOPE)
endfunction()

# Left alone, GCC keeps a struct of vectors in memory and copies it in 16-byte pieces, each of which
# stalls the load of a whole vector. It also turns the filling of a few rows into a call.
if(CMAKE_C_COMPILER_ID STREQUAL GNU AND CMAKE_C_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
  set(whole_vectors --param=sra-max-scalarization-size-Ospeed=4096 -fno-tree-loop-distribute-patterns)
endif()

# Masks are combined with & and |, also where one lane makes them booleans. A loop that is marked for
# vectorising may stay as it is.
if(CMAKE_C_COMPILER_ID MATCHES Clang)
  set(quiet_clang -Wno-bitwise-instead-of-logical -Wno-pass-failed)
endif()

# A quick build optimises in full only what the demo runs: vectors of lines in f64, in the instruction
# set that this machine will choose.
if(SEAMLINE_QUICK)
  include(CheckCSourceRuns)
  set(own_isa baseline)
  foreach(isa IN ITEMS avx2:avx2 avx512:avx512vl)
    string(REPLACE : ";" isa ${isa})
    list(POP_BACK isa feature)
    check_c_source_runs("int main(void) { return !__builtin_cpu_supports(\"${feature}\"); }" HAS_${isa})
    if(HAS_${isa})
      set(own_isa ${isa})
    endif()
  endforeach()
endif()

macro(seamline_kernels isa vector_bits)
  foreach(bits IN ITEMS 64 32)
    math(EXPR lanes "(${vector_bits} + ${bits} - 1) / ${bits}")
    foreach(unit IN ITEMS fused system complex time gradient cycles zebra grids)
      # The kernels unroll and vectorise by hand what pays; -O3 only makes them larger. GCC 12's
      # vectoriser would also fuse complex products, whatever -ffp-contract says.
      set(tuning $<$<CONFIG:Release>:-O2> -fno-tree-vectorize -fno-tree-slp-vectorize ${whole_vectors})
      if(whole_vectors AND ${vector_bits} GREATER 128)
        list(APPEND tuning -mmove-max=${vector_bits} -mstore-max=${vector_bits})
      endif()
      if(SEAMLINE_QUICK AND NOT "${isa}" MATCHES "^(scalar|${own_isa})$")
        list(APPEND tuning -O0 -DNO_INLINING)
      elseif(SEAMLINE_QUICK AND NOT "${isa}${bits}${unit}" MATCHES "^${own_isa}64(fused|system|cycles)$")
        list(APPEND tuning -Og -DNO_INLINING)
      elseif(x86 AND "${isa}" STREQUAL baseline)
        list(APPEND tuning -DNO_INLINING) # each multiply-add is a call there in any case
      endif()
      set(name seam_${unit}_${isa}_${bits})
      seamline_objects(${name} kernels/cpu/${unit}.c)
      target_compile_definitions(${name} PRIVATE REAL_BITS=${bits} LANES=${lanes} TARGET=${isa}_${bits})
      target_compile_options(${name} PRIVATE ${ARGN} ${quiet_clang} ${tuning})
    endforeach()
  endforeach()
endmacro()

# The slowest to compile come first.
set(x86 0)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  set(x86 1)
  set(scalar_fma -mfma)
  seamline_kernels(avx2 256 -mavx2 -mfma)
  # Clang 14's ASan aligns a frame to 32 bytes, and then passes structs of 64-byte vectors below it.
  if(CMAKE_C_COMPILER_ID MATCHES Clang AND CMAKE_C_FLAGS MATCHES sanitize=address)
    set(wide_frames "SHELL:-mllvm -asan-realign-stack=64")
  endif()
  seamline_kernels(avx512 512 -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma ${wide_frames})
endif()
seamline_kernels(baseline 128)
seamline_kernels(scalar 1 ${scalar_fma})

file(GLOB sources CONFIGURE_DEPENDS
     host/api/*.c host/base/*.c host/cpu/*.c host/grid/*.c host/level_set/*.c
     host/schedule/*.c host/opencl/*.c)
set(headers include/seamline.h include/seamline_grid.h)

# Nothing is needed to build it: the loader is found at run time.
if(SEAMLINE_OPENCL)
  set(seamline_has_opencl ON)
  list(FILTER sources EXCLUDE REGEX "opencl/absent.c$")
  list(APPEND headers include/seamline_opencl.h)
  file(GLOB kernel_files CONFIGURE_DEPENDS kernels/*.h kernels/*/*.h kernels/*/*.cl)
  set(embedded ${PROJECT_BINARY_DIR}/kernel_source.c)
  add_custom_command(OUTPUT ${embedded}
    COMMAND ${CMAKE_COMMAND} -DFOLDER=${PROJECT_SOURCE_DIR}/kernels/opencl
            -DINTO=${embedded} -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
    DEPENDS ${kernel_files} cmake/embed.cmake
    COMMENT "Embedding the OpenCL kernels")
  list(APPEND sources ${embedded})
else()
  set(seamline_has_opencl OFF)
  list(FILTER sources EXCLUDE REGEX "host/opencl/[^/]*$|/on_device.c$")
  list(APPEND sources host/opencl/absent.c)
endif()
message(STATUS "Seamline: OpenCL back end ${seamline_has_opencl}")

seamline_objects(seamline_host ${sources})
target_include_directories(seamline_host PRIVATE include)
target_compile_definitions(seamline_host PRIVATE
  SEAM_X86_KERNELS=${x86} SEAM_VERSION_TEXT="${PROJECT_VERSION}")
target_link_libraries(seamline_host PRIVATE OpenMP::OpenMP_C)

set(installed_runtime ${CMAKE_THREAD_LIBS_INIT})
foreach(file IN LISTS OpenMP_C_LIBRARIES)
  # GCC's own folder is on every GCC's path, and moves with its version.
  string(REGEX REPLACE ".*/lib(gomp|pthread)[.].*" "\\1" file "${file}")
  list(APPEND installed_runtime $<INSTALL_INTERFACE:${file}>)
endforeach()

add_library(seamline SHARED ${objects})
add_library(seamline_static STATIC ${objects})
set_target_properties(seamline PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
foreach(library IN ITEMS seamline seamline_static)
  add_library(Seamline::${library} ALIAS ${library})
  set_target_properties(${library} PROPERTIES OUTPUT_NAME seamline LINKER_LANGUAGE C)
  target_include_directories(${library} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                               $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  # An installed archive names its libraries itself, since a project without C cannot look for them.
  target_link_libraries(${library} PRIVATE $<BUILD_INTERFACE:OpenMP::OpenMP_C> ${installed_runtime}
                        ${CMAKE_DL_LIBS} m)
endforeach()
