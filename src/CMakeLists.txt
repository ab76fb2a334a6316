# The layers, lowest first. A folder includes only those before it, which tests/layers.cmake checks.
set(DRAPE_LAYERS util options linear band cloud start model paper mesh surface vdb draw io tiles job)
set(DRAPE_LAYERS ${DRAPE_LAYERS} PARENT_SCOPE)

# Parsing and instantiating other libraries' templates takes longer than compiling most sources. So the sources of a
# layer are compiled as one, and so are all that use OpenVDB's grids. Highway's kernels include themselves, and the
# formats use the same private names, so those stay alone.
function(drape_choose_unit source layer)
  file(STRINGS ${source} kernel REGEX "^#include <hwy/foreach_target.h>")
  file(STRINGS ${source} grids REGEX "^#include .(util/openvdb.h|band/field_grid.h|vdb/grids.h)")
  if(grids)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP grids)
  elseif(NOT kernel AND NOT layer STREQUAL "io")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${layer})
  endif()
endfunction()

add_library(drape STATIC)
add_library(drape::drape ALIAS drape)
foreach(layer ${DRAPE_LAYERS})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  target_sources(drape PRIVATE ${sources})
  foreach(source ${sources})
    drape_choose_unit(${source} ${layer})
  endforeach()
endforeach()

drape_configure_target(drape)
# The same objects go into shared libraries. Nothing replaces their functions there, so they can still be inlined.
set_target_properties(drape PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(drape PRIVATE -fno-semantic-interposition)
# Only what the public headers mark is exported: see <drape/export.h>.
set_target_properties(drape PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
# Kernels are built for AVX-512, AVX2, SSE4 or NEON, and plain C++. A row of a leaf needs vectors of a known size.
target_compile_definitions(drape PRIVATE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_include_directories(drape PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(drape
  PUBLIC OpenVDB::openvdb
  PRIVATE Boost::headers Eigen3::Eigen FastFloat::fast_float fmt::fmt hwy::hwy liblzf::liblzf
    nlohmann_json::nlohmann_json PNG::PNG pugixml::pugixml TBB::tbb ZLIB::ZLIB)
# Finding an OpenVDB that uses Blosc finds that too.
target_link_libraries(drape PRIVATE $<TARGET_NAME_IF_EXISTS:Blosc::blosc>)
target_include_directories(drape SYSTEM PRIVATE ${DRAPE_NANOVDB_INCLUDE_DIR})
set_source_files_properties(util/version.cpp PROPERTIES COMPILE_DEFINITIONS DRAPE_VERSION="${PROJECT_VERSION}")

set_target_properties(drape PROPERTIES UNITY_BUILD ${DRAPE_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
# GCC takes each source of a unit for a header, in which private types would be a mistake.
target_compile_options(drape PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
target_precompile_headers(drape PRIVATE
  <algorithm> <atomic> <chrono> <filesystem> <functional> <map> <memory> <numeric> <optional> <span> <string> <vector>
  <Eigen/Eigenvalues> <Eigen/Geometry> <fmt/format.h>)

# Which of two points is the nearer must not depend on whether the processor fuses a product with a sum.
set_source_files_properties(cloud/box_search.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off SKIP_PRECOMPILE_HEADERS ON)

# A plan is read in no time, and optimising the JSON library takes long.
set_source_files_properties(tiles/plan_file.cpp PROPERTIES COMPILE_OPTIONS -O0 SKIP_PRECOMPILE_HEADERS ON)

# Tells a target's copy of the readers where PDAL was found.
function(drape_locate_pdal target)
  set_source_files_properties(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/io/read/pdal.cpp TARGET_DIRECTORY ${target}
    PROPERTIES COMPILE_DEFINITIONS "DRAPE_PDAL_PROGRAM=\"$<$<BOOL:${DRAPE_PDAL_PROGRAM}>:${DRAPE_PDAL_PROGRAM}>\"")
endfunction()
drape_locate_pdal(drape)
