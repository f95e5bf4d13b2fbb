#!/usr/bin/env bash
# Usage: scripts/windows/libraries.sh [opencascade]
# Builds gcfix's libraries for Windows from Debian's source packages, into build-windows/libraries/installed.
set -euo pipefail
root="$(cd "$(dirname "$0")/../.." && pwd)"
mkdir -p "$root/build-windows/libraries"
cd "$root/build-windows/libraries"
installed=$PWD/installed
mkdir -p archives source build "$installed/include"

# The system's own archives are asked for sources, without a change to its settings.
apt_for_sources=(apt-get -qq -o "Dir::Etc::SourceList=$PWD/apt/sources.list" -o "Dir::Etc::SourceParts=$PWD/apt/parts"
  -o "Dir::State::Lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt/cache" -o "APT::Sandbox::User=$(id -un)")
list_sources() {
  local list parts file
  eval "$(apt-config shell list Dir::Etc::SourceList/f parts Dir::Etc::SourceParts/d)"
  rm -rf apt
  mkdir -p apt/{parts,lists/partial,cache/archives/partial}
  for file in "$list" "$parts"*.list; do
    [ ! -f "$file" ] || sed -nE 's/^\s*deb\s/deb-src /p' "$file"
  done >apt/sources.list
  for file in "$parts"*.sources; do
    [ ! -f "$file" ] || sed -E 's/^Types:.*/Types: deb-src/' "$file" >"apt/parts/${file##*/}"
  done
  # An archive without sources is no fault; a package that none has is one below.
  "${apt_for_sources[@]}" update || true
}

listed=false
unpack() {
  [ ! -d "source/$1" ] || return 0
  $listed || list_sources
  listed=true
  (cd archives && rm -f "$1"_* && "${apt_for_sources[@]}" source --download-only "$1")
  rm -rf source/unfinished
  dpkg-source --no-copy -q -x archives/"$1"_*.dsc source/unfinished
  mv source/unfinished "source/$1"
}

# build PACKAGE CMAKE_OPTION...
build() {
  local package=$1
  shift
  unpack "$package"
  echo "Building $package for Windows" >&2
  {
    cmake -G Ninja -S "source/$package" -B "build/$package" --toolchain "$root/cmake/windows/toolchain.cmake" \
      -DCMAKE_BUILD_TYPE=Release -DCMAKE_INSTALL_PREFIX="$installed" -DBUILD_TESTING=OFF \
      -DCMAKE_{C,CXX}_FLAGS_RELEASE="-O2 -DNDEBUG" -DCMAKE_{C,CXX}_COMPILER_LAUNCHER=ccache "$@" &&
      cmake --build "build/$package" -j "${JOBS:-$(nproc)}" --target install
  } >"build/$package.log" 2>&1 || {
    tail -n 40 "build/$package.log" >&2
    exit 1
  }
}

# These headers serve any system, but the C library's beside them do not.
for folder in boost CLI doctest eigen3 nlohmann toml++ utf8cpp; do
  ln -sfn "/usr/include/$folder" "$installed/include/$folder"
done
mkdir -p "$installed/lib/cmake"
for package in libcli11-dev libeigen3-dev nlohmann-json3-dev; do
  dpkg -L "$package" | sed -n 's|^/usr/\(.*\.cmake\)$|\1|p' | (cd /usr && xargs cp -p --parents -t "$installed")
done

build fmtlib -DFMT_TEST=OFF -DFMT_DOC=OFF
build highway -DHWY_ENABLE_CONTRIB=OFF -DHWY_ENABLE_EXAMPLES=OFF -DHWY_ENABLE_TESTS=OFF
cp -rp source/highway/hwy/contrib "$installed/include/hwy/"
build pugixml
build onetbb -DTBB_TEST=OFF -DTBB_STRICT=OFF -DTBB_DISABLE_HWLOC_AUTOMATIC_SEARCH=ON -DTBBMALLOC_BUILD=OFF

# The LGPL lets a user replace these two, so they are DLLs.
build libsndfile -DBUILD_SHARED_LIBS=ON -DBUILD_PROGRAMS=OFF -DBUILD_EXAMPLES=OFF -DENABLE_CPACK=OFF \
  -DENABLE_EXTERNAL_LIBS=OFF -DENABLE_MPEG=OFF -DINSTALL_MANPAGES=OFF
if [ "${1:-}" = opencascade ]; then
  build opencascade -S "$root/cmake/windows/opencascade" -DOPENCASCADE_SOURCE="$PWD/source/opencascade" \
    -DCMAKE_BUILD_TYPE=
fi
