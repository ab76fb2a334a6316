# What the scripts in this folder share. Sourcing this moves to the root of the checkout.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build_folder=build

# Debian 12 packages.
build_packages=(
  cmake g++ ninja-build
  libblosc-dev libboost-iostreams-dev libnanovdb-dev libopenvdb-dev zlib1g-dev
  libcli11-dev libeigen3-dev libfast-float-dev libfmt-dev libgmock-dev libgtest-dev libhwy-dev liblzf-dev
  libpng-dev libpugixml-dev libtbb-dev nlohmann-json3-dev
  pybind11-dev python3-dev python3-numpy
)

# Installs those of the named packages that are missing. Only then does it need root or sudo.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This system has no apt, so these packages or their equivalents must be installed already: $*" >&2
    return
  fi
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get)
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    apt=(sudo "${apt[@]}")
  fi
  echo "Installing ${missing[*]}" >&2
  "${apt[@]}" update -qq
  "${apt[@]}" install -qq --yes --no-install-recommends "${missing[@]}"
}

install_test_packages() {
  install_packages assimp-utils dpkg-dev file git libbenchmark-dev libnanovdb-tools libopenvdb-tools \
    python3-distributed python3-openvdb python3-pytest
}

# Makes a new prefix, the first argument, with the other arguments' packages from conda-forge. Fails if it cannot.
install_from_conda_forge() {
  local prefix=$1 installer attempt
  shift
  if ! installer=$(command -v micromamba || command -v mamba || command -v conda); then
    echo "There is no micromamba, mamba or conda to install this with: $*" >&2
    return 1
  fi
  echo "Installing $* in $prefix" >&2
  for attempt in 1 2 3; do
    rm -rf "$prefix"
    timeout 240 "$installer" create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge \
      "$@" >&2 && return
    echo "Attempt $attempt of 3 failed." >&2
    sleep 5
  done
  rm -rf "$prefix"
  return 1
}

# Installs PDAL, which decodes LAZ and is not in Debian 12, into the build folder, where CMake looks for it.
# Fails if it cannot.
install_pdal() {
  local prefix=$PWD/$build_folder/pdal
  reads_laz() { [[ $("$1" --drivers 2>/dev/null) == *readers.las* ]]; }
  if reads_laz "$prefix/bin/pdal" || reads_laz pdal; then return; fi
  install_from_conda_forge "$prefix" 'libpdal-core>=2.10,<3' && reads_laz "$prefix/bin/pdal"
}

# One job a core, but no more than memory allows: a file that includes OpenVDB takes over a gigabyte to compile.
job_count() {
  local cores by_memory
  cores=$(nproc)
  by_memory=$(awk '/^MemAvailable:/ { print int($2 / 1500000) }' /proc/meminfo)
  echo $((by_memory < 1 ? 1 : by_memory < cores ? by_memory : cores))
}

# Installs what the build needs and prepares the build folder. Arguments go to CMake.
configure() {
  install_packages "${build_packages[@]}"
  # The variable, unlike -G, yields to the generator of an existing build folder.
  CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja} cmake -S . -B "$build_folder" --log-level=WARNING "$@"
}

build_target() {
  cmake --build "$build_folder" --target "$@" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(job_count)}"
}

run_tests() {
  ctest --test-dir "$build_folder" --parallel "$(job_count)" --output-on-failure --no-tests=error --timeout 600
}
