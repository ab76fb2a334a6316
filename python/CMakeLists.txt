# The package `drape`. It can be imported from the build folder too, with PYTHONPATH=build/python.
set(package ${CMAKE_CURRENT_BINARY_DIR}/drape)
set(sources
  __init__.py _arguments.py _core.pyi _engine.py _errors.py _files.py _result.py _summary.py cluster.py py.typed)

file(MAKE_DIRECTORY ${package})
foreach(source ${sources})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/drape/${source} ${package}/${source} SYMBOLIC)
endforeach()

# The module holds its own copy of the library, so a wheel needs no libdrape.so.
pybind11_add_module(drape_python MODULE NO_EXTRAS core.cpp)
drape_configure_target(drape_python)
target_include_directories(drape_python PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(drape_python PRIVATE drape::drape)
set_target_properties(drape_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY $<1:${package}>)
# The work is done in the library, so optimising this file would only slow the build.
target_compile_options(drape_python PRIVATE -O0)
if(LINUX)
  target_link_options(drape_python PRIVATE LINKER:--exclude-libs,ALL)
endif()

execute_process(OUTPUT_VARIABLE site_folder OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY
  COMMAND ${Python_EXECUTABLE} -c
    "import os, sysconfig; print(os.path.relpath(sysconfig.get_path('platlib'), sysconfig.get_path('data')))")
set(DRAPE_PYTHON_INSTALL_DIR ${site_folder} CACHE STRING "Where the Python package goes, under the install prefix")

list(TRANSFORM sources PREPEND drape/)
install(FILES ${sources} DESTINATION ${DRAPE_PYTHON_INSTALL_DIR}/drape)
install(TARGETS drape_python DESTINATION ${DRAPE_PYTHON_INSTALL_DIR}/drape)
