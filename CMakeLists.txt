cmake_minimum_required(VERSION 3.25)
project(drape VERSION 0.1.0 DESCRIPTION "Level sets and watertight meshes from raw point clouds" LANGUAGES CXX)

# As a part of another project, Drape builds only its library unless it is asked for more.
option(DRAPE_BUILD_TOOL "Build the command-line tool" ${PROJECT_IS_TOP_LEVEL})
option(DRAPE_BUILD_PYTHON "Build the Python package" ${PROJECT_IS_TOP_LEVEL})
option(DRAPE_BUILD_TESTS "Build the tests, and the tool that they run" ${PROJECT_IS_TOP_LEVEL})
option(DRAPE_INSTALL "Build the shared library, and install it with its headers and the tool" ${PROJECT_IS_TOP_LEVEL})
option(DRAPE_UNITY_BUILD "Compile each layer as one file: faster from clean, slower after an edit" ON)
option(DRAPE_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)

if(DRAPE_BUILD_TESTS)
  set(DRAPE_BUILD_TOOL ON)
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
endif()

# Installed files find the libraries that they were linked with, also outside the system's folders.
if(NOT DEFINED CMAKE_INSTALL_RPATH_USE_LINK_PATH)
  set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
endif()

include(cmake/Dependencies.cmake)

# The settings that each of the project's own targets is compiled with.
function(drape_configure_target target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF COMPILE_WARNING_AS_ERROR ${DRAPE_WARNINGS_AS_ERRORS})
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno)
endfunction()

add_subdirectory(src)

if(DRAPE_BUILD_TOOL)
  add_subdirectory(tools)
endif()

if(DRAPE_BUILD_PYTHON)
  add_subdirectory(python)
endif()

if(DRAPE_INSTALL)
  include(cmake/Install.cmake)
  if(PROJECT_IS_TOP_LEVEL)
    include(cmake/Package.cmake)
  endif()
endif()

if(DRAPE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
