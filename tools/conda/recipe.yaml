# One package of the tool, the library and Python, for any Linux with glibc 2.28. tools/conda/build makes it.
context:
  version: 0.1.0

package:
  name: drape
  version: ${{ version }}

source:
  path: ../..

build:
  number: 0
  script:
    interpreter: bash
    env:
      CMAKE_BUILD_PARALLEL_LEVEL: ${{ env.get("CMAKE_BUILD_PARALLEL_LEVEL", default="1") }}
    content: |
      cmake -S . -B build-conda -G Ninja ${CMAKE_ARGS} -DCMAKE_BUILD_TYPE=Release -DDRAPE_BUILD_TESTS=OFF \
        -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib -DPython_EXECUTABLE="$PYTHON" \
        -DDRAPE_PDAL_PROGRAM="$PREFIX/bin/pdal"
      cmake --build build-conda
      cmake --install build-conda

requirements:
  build:
    - ${{ compiler("cxx") }}
    - ${{ stdlib("c") }}
    - cmake >=3.25
    - ninja
  host:
    - blosc
    - cli11
    - eigen 3.4.*
    - fast_float
    - fmt >=9,<11
    - libboost-devel
    - libhwy
    - liblzf
    - libpng
    - nlohmann_json
    - numpy
    - openvdb 13.*
    - pugixml
    - pybind11
    - python
    - tbb-devel
    - zlib
  run:
    - libpdal-core >=2.10,<3
    - numpy >=1.21
    - python
    # Other programs exchange grids with the library, which needs the same release.
    - ${{ pin_compatible("openvdb", upper_bound="x.x") }}

tests:
  - package_contents:
      bin: [drape]
      lib: [drape]
      include: [drape/drape.h]
  - script:
      - drape demo --quality draft -o demo.vdb
      - python -c "import drape; drape.read_level_set('demo.vdb')"

about:
  summary: Level sets and watertight meshes from raw point clouds
  license: Apache-2.0
  license_file: LICENSE
