cmake_minimum_required(VERSION 3.25)
project(drape VERSION 0.1.0 DESCRIPTION "Level sets and watertight meshes from raw point clouds" LANGUAGES CXX)

option(DRAPE_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(DRAPE_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
endif()

include(cmake/Dependencies.cmake)

# The settings that each of the project's own targets is compiled with.
function(drape_configure_target target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF COMPILE_WARNING_AS_ERROR ${DRAPE_WARNINGS_AS_ERRORS})
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno)
endfunction()

add_subdirectory(src)
add_subdirectory(tools)

if(DRAPE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
