#!/usr/bin/env bash
# Usage: scripts/check-windows.sh [--quick]
# Builds the zip for Windows and tries it under Wine against build/gcfix, then runs the unit tests under Wine.
# --quick, for CI, leaves out OpenCASCADE, and with it the unit tests, which need it.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/build-windows.sh "$@"
scripts/install-packages.sh wine
[ -n "${GCFIX_LINUX:-}" ] || ./run.sh --version

export WINEPREFIX=$PWD/build-windows/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe=' LC_ALL=C.UTF-8
unset DISPLAY WAYLAND_DISPLAY
mkdir -p "$WINEPREFIX"
# Otherwise each program would start Wine anew, and Wine's services would hold on to the first one's output.
wineserver --kill || true
wineserver --persistent
trap 'wineserver --kill' EXIT
wine wineboot >/dev/null 2>&1

GCFIX_QUICK="$*" /usr/bin/python3 -B -m pytest -q -rs -p no:cacheprovider tests/windows
[ $# = 0 ] || exit 0

scripts/install-packages.sh test
cmake --build build-windows --target unit_tests -j "${JOBS:-$(nproc)}"
WINEPATH=$(winepath --windows build-windows/packed/gcfix) \
  ctest --test-dir build-windows --output-on-failure --no-tests=error -j "${JOBS:-$(nproc)}"
