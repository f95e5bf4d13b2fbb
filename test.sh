#!/usr/bin/env bash
# Installs missing packages, builds everything and runs the tests. Arguments go to ctest.
set -euo pipefail
cd "$(dirname "$0")"
scripts/install-packages.sh build package test
cmake --preset release
cmake --build --preset release -j "$(nproc)"
ctest --preset release -j "$(nproc)" "$@"
