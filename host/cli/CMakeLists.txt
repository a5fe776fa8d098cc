add_library(seamline_terminal STATIC messages.c options.c pool.c)
target_include_directories(seamline_terminal PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(seamline_terminal PUBLIC m)

set(readers cells.c columns.c decode.c header.c input.c npy.c numbers.c table.c)
add_executable(seamline_cli ${readers} demo.c from_table.c main.c operands.c output.c plot.c request.c
                            solve.c summary.c verify.c writers.c)
set_target_properties(seamline_cli PROPERTIES OUTPUT_NAME seamline)
find_package(Iconv REQUIRED)
target_link_libraries(seamline_cli PRIVATE seamline seamline_terminal Iconv::Iconv)

if(SEAMLINE_FUZZ)
  foreach(parser IN ITEMS table npy)
    add_executable(fuzz_${parser} ${PROJECT_SOURCE_DIR}/tests/fuzz/${parser}.c ${readers})
    target_compile_options(fuzz_${parser} PRIVATE -fsanitize=fuzzer)
    target_link_options(fuzz_${parser} PRIVATE -fsanitize=fuzzer)
    target_link_libraries(fuzz_${parser} PRIVATE seamline_terminal Iconv::Iconv)
  endforeach()
endif()
