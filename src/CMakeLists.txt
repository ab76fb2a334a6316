add_library(drape STATIC options.cpp points.cpp reconstruct.cpp version.cpp)
add_library(drape::drape ALIAS drape)
drape_configure_target(drape)
# The same objects go into shared libraries. Nothing replaces their functions there, so they can still be inlined.
set_target_properties(drape PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(drape PRIVATE -fno-semantic-interposition)
target_compile_definitions(drape PRIVATE DRAPE_VERSION="${PROJECT_VERSION}")
# Kernels are built for AVX-512, AVX2, SSE4 or NEON, and plain C++. A row of a leaf needs vectors of a known size.
target_compile_definitions(drape PRIVATE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_include_directories(drape PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(drape
  PUBLIC OpenVDB::openvdb
  PRIVATE TBB::tbb Eigen3::Eigen hwy::hwy nanoflann::nanoflann fmt::fmt)

add_subdirectory(band)
add_subdirectory(cloud)
add_subdirectory(io)
add_subdirectory(linear)
add_subdirectory(model)
add_subdirectory(paper)
add_subdirectory(query)
add_subdirectory(start)
add_subdirectory(surface)
add_subdirectory(tiles)
add_subdirectory(util)
