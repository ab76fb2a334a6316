# The package `drape`. It can be imported from the build folder too, with PYTHONPATH=build/python.
set(package ${CMAKE_CURRENT_BINARY_DIR}/drape)
file(GLOB python_files CONFIGURE_DEPENDS drape/*.py drape/*.pyi drape/py.typed)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)

file(MAKE_DIRECTORY ${package})
foreach(file ${python_files})
  cmake_path(GET file FILENAME name)
  file(CREATE_LINK ${file} ${package}/${name} SYMBOLIC)
endforeach()

# The module holds its own copy of the library, so a wheel needs no libdrape.so.
pybind11_add_module(drape_python MODULE NO_EXTRAS ${sources})
drape_configure_target(drape_python)
target_link_libraries(drape_python PRIVATE drape::drape TBB::tbb)
set_target_properties(drape_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY $<1:${package}>)
# Nearly all of a source's time goes on pybind11's templates, so they are compiled as one.
set_target_properties(drape_python PROPERTIES UNITY_BUILD ${DRAPE_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 0)
# The work is done in the library, so optimising these files would only slow the build.
target_compile_options(drape_python PRIVATE -O0)
if(LINUX)
  target_link_options(drape_python PRIVATE LINKER:--exclude-libs,ALL)
endif()

execute_process(OUTPUT_VARIABLE site_folder OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY
  COMMAND ${Python_EXECUTABLE} -c
    "import os, sysconfig; print(os.path.relpath(sysconfig.get_path('platlib'), sysconfig.get_path('data')))")
set(DRAPE_PYTHON_INSTALL_DIR ${site_folder} CACHE STRING "Where the Python package goes, under the install prefix")

install(FILES ${python_files} DESTINATION ${DRAPE_PYTHON_INSTALL_DIR}/drape)
install(TARGETS drape_python DESTINATION ${DRAPE_PYTHON_INSTALL_DIR}/drape)
# A wheel brings the tool as its command. It links the same static library as the module.
if(SKBUILD AND DRAPE_BUILD_TOOL)
  install(TARGETS drape_cli DESTINATION ${SKBUILD_SCRIPTS_DIR})
endif()
