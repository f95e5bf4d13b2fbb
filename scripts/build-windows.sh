#!/usr/bin/env bash
# Usage: scripts/build-windows.sh [--quick]
# Installs missing packages, cross-builds build-windows/, and packs the zip and the installer there.
# --quick leaves out OpenCASCADE, so that models are read only as STL. JOBS limits the compilers that run at once.
set -euo pipefail
cd "$(dirname "$0")/.."
case "$*" in
  "") quick=OFF libraries=(opencascade) ;;
  --quick) quick=ON libraries=() ;;
  *) echo "Usage: $0 [--quick]" >&2 && exit 2 ;;
esac

scripts/install-packages.sh build windows
scripts/windows/libraries.sh "${libraries[@]}"
cmake --preset windows -DCMAKE_DISABLE_FIND_PACKAGE_OpenCASCADE="$quick"
cmake --build build-windows --target packed_programs -j "${JOBS:-$(nproc)}"
/usr/bin/python3 -B scripts/windows/pack.py "$@"
