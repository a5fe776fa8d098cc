# A project that has one language, which is not C, and links the static library.
cmake_minimum_required(VERSION 3.21)
project(UsesStaticSeamline ${LANGUAGE})
find_package(Seamline REQUIRED COMPONENTS static)
add_executable(solves $<IF:$<STREQUAL:${LANGUAGE},CXX>,solves.cpp,solves.f90>)
target_link_libraries(solves Seamline::seamline_static)
target_include_directories(solves PRIVATE ${CMAKE_PREFIX_PATH}/include/seamline)
