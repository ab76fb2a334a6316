# A short selection of the engine's tests, under AddressSanitizer and UndefinedBehaviorSanitizer.
#
# Only the engine's own layers are compiled again. The tests' objects are those of their usual programs, and the linker
# takes the rest from the library. Sources that use OpenVDB's grids are among the rest, as they take the longest to
# compile. The leaves that they allocate are guarded all the same.
if(NOT DRAPE_SANITIZE_ENGINE)
  # The lint still needs to know how this source is compiled.
  add_library(heap_pages OBJECT EXCLUDE_FROM_ALL heap_pages.cpp)
  drape_configure_target(heap_pages)
  target_include_directories(heap_pages PRIVATE ${PROJECT_SOURCE_DIR}/src)
  return()
endif()

add_executable(sanitized_tests heap_pages.cpp)
foreach(layer util linear band cloud start model mesh surface)
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${layer}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/util/pages.cpp$")
  foreach(source ${sources})
    drape_choose_unit(${source} ${layer})
    get_source_file_property(unit ${source} UNITY_GROUP)
    if(NOT unit STREQUAL "grids")
      target_sources(sanitized_tests PRIVATE ${source})
    endif()
  endforeach()
endforeach()
drape_configure_target(sanitized_tests)
set_target_properties(sanitized_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP
  EXPORT_COMPILE_COMMANDS OFF)  # Or the lint would read the sources twice.
target_include_directories(sanitized_tests PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_precompile_headers(sanitized_tests PRIVATE $<TARGET_PROPERTY:drape,PRECOMPILE_HEADERS>)
target_compile_options(sanitized_tests PRIVATE ${DRAPE_SANITIZERS} -Og -g1
  $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
target_link_options(sanitized_tests PRIVATE ${DRAPE_SANITIZERS})
# The kernels are built for one instruction set. Eigen must allocate as it does in the objects that are not checked.
target_compile_definitions(sanitized_tests PRIVATE HWY_COMPILE_ONLY_STATIC EIGEN_MALLOC_ALREADY_ALIGNED=1
  _GLIBCXX_ASSERTIONS DRAPE_VERSION="${PROJECT_VERSION}")

# These follow the checked objects, so that the linker keeps the checked copy of each inline function.
foreach(layer band linear model reconstruct start surface)
  target_link_libraries(sanitized_tests PRIVATE $<TARGET_OBJECTS:${layer}_tests>)
  add_dependencies(sanitized_tests ${layer}_tests)
endforeach()
target_link_libraries(sanitized_tests PRIVATE drape::drape Eigen3::Eigen fmt::fmt hwy::hwy TBB::tbb
  GTest::gmock GTest::gtest_main)

# All but one take a few seconds. The last line's are whole reconstructions, in the plane and in space.
string(JOIN ":" selection
  *Kernels.* *LevelSets.Following* *LevelSets.Refining* *LevelSets.EdgeSigns*
  Arrays.* RandomSystem.* VectorOps.* ConjugateGradients.*
  *FitSystems.*
  *Potentials.EqualADirectSum* Orient.TheNormalsOfATorus*
  Mesher.AnyValuesGiveAClosed* Mesher.ASphere* Mesher.ACavity* Mesher.AWall* Debris.Blobs* ThinHandles.AThread*
  Scans.AWideScatter* Reconstruct.ACloudThatIsAFewVoxelsAcross*)
gtest_discover_tests(sanitized_tests DISCOVERY_MODE PRE_TEST TEST_PREFIX Sanitized. TEST_FILTER "${selection}")
