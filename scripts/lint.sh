#!/usr/bin/env bash
# Runs every linter over the given files, or over all tracked files. Needs a configured build/.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/install-packages.sh lint

files=("$@")
[ $# -gt 0 ] || mapfile -t files < <(git ls-files)
matching() { printf '%s\n' "${files[@]}" | { grep -E "$1" || true; }; }

scripts/check-layers.sh
matching '\.[ch]pp$' | xargs -r clang-format --dry-run --Werror
matching '\.(sh|bash)$|^\.ci/run$' | xargs -r shellcheck
matching '\.py$' | xargs -r /usr/bin/python3 -m flake8
if [ -n "$(matching '^plugin/.*\.py$')" ]; then
  /usr/bin/python3 -m mypy --config-file setup.cfg plugin/freecad
fi
if [ -n "$(matching '^(scripts|tests)/windows/.*\.py$')" ]; then
  /usr/bin/python3 -m mypy --config-file setup.cfg --python-version 3.11 scripts/windows tests/windows
fi
# The code for Windows is held to its compiler's warnings by check-windows.sh.
matching '\.cpp$' | sed '/windows/d' | xargs -r /usr/bin/python3 -B scripts/tidy.py
