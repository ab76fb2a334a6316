add_library(drape
  options.cpp
  reconstruct.cpp
  version.cpp
  band/band.cpp
  band/bins.cpp
  band/halo.cpp
  band/redistance.cpp
  band/stencils.cpp
  band/tracking.cpp
  band/transfer.cpp
  cloud/distinct.cpp
  cloud/morton.cpp
  cloud/neighbours.cpp
  cloud/noise.cpp
  cloud/patch.cpp
  cloud/samples.cpp
  cloud/strays.cpp
  cloud/survey.cpp
  linear/conjugate_gradients.cpp
  linear/vector_ops.cpp
  model/bending.cpp
  model/default_method.cpp
  model/fit.cpp
  model/fit_system.cpp
  model/local_curvature.cpp
  model/parameters.cpp
  start/extent.cpp
  start/guide.cpp
  start/orientation.cpp
  start/potential.cpp
  start/rounds.cpp
  surface/cell_table.cpp
  surface/compare.cpp
  surface/contour.cpp
  surface/creases.cpp
  surface/debris.cpp
  surface/finish.cpp
  surface/finish_2d.cpp
  surface/handles.cpp
  surface/mesh_distance.cpp
  surface/mesher.cpp
  surface/quality.cpp
  surface/slab.cpp
  surface/support.cpp
  surface/to_grid.cpp
  surface/topology.cpp
  util/buffer.cpp
  util/monitor.cpp
  util/parallel.cpp)
add_library(drape::drape ALIAS drape)
drape_configure_target(drape)
target_compile_definitions(drape PRIVATE DRAPE_VERSION="${PROJECT_VERSION}")
# Kernels are built for AVX-512, AVX2, SSE4 or NEON, and plain C++. A row of a leaf needs vectors of a known size.
target_compile_definitions(drape PRIVATE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_include_directories(drape PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(drape
  PUBLIC OpenVDB::openvdb
  PRIVATE TBB::tbb Eigen3::Eigen hwy::hwy nanoflann::nanoflann fmt::fmt)

add_subdirectory(io)
add_subdirectory(paper)
