# The extension, with the library inside it. pip installs it in the package; a build in the tree
# puts the whole package in its own python/ folder.
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module NumPy)

file(GLOB sources CONFIGURE_DEPENDS core/*.c)
add_library(seamline_python MODULE ${sources})
target_compile_definitions(seamline_python PRIVATE Py_LIMITED_API=0x03090000)
target_include_directories(seamline_python SYSTEM PRIVATE ${Python_INCLUDE_DIRS} ${Python_NumPy_INCLUDE_DIRS})
# NumPy's table of functions holds them as pointers to data.
target_compile_options(seamline_python PRIVATE -Wno-pedantic)
target_link_libraries(seamline_python PRIVATE seamline_static)
target_link_options(seamline_python PRIVATE
  $<IF:$<PLATFORM_ID:Darwin>,LINKER:-undefined$<COMMA>dynamic_lookup,LINKER:--exclude-libs$<COMMA>ALL>)
set(package ${PROJECT_BINARY_DIR}/python/seamline)
set_target_properties(seamline_python PROPERTIES OUTPUT_NAME _core PREFIX "" SUFFIX .abi3.so
                      C_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY ${package})

if(SKBUILD)
  install(TARGETS seamline_python LIBRARY DESTINATION seamline)
else()
  file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/seamline seamline/*.py)
  file(MAKE_DIRECTORY ${package})
  foreach(module IN LISTS modules)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/seamline/${module} ${package}/${module} SYMBOLIC)
  endforeach()
endif()
