add_library(drape
  version.cpp)
add_library(drape::drape ALIAS drape)
drape_configure_target(drape)
target_compile_definitions(drape PRIVATE DRAPE_VERSION="${PROJECT_VERSION}")
target_include_directories(drape PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(drape
  PUBLIC OpenVDB::openvdb
  PRIVATE TBB::tbb Eigen3::Eigen hwy::hwy nanoflann::nanoflann fmt::fmt)

add_subdirectory(io)
