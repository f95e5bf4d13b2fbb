#!/usr/bin/env bash
# Installs missing packages, builds build/gcfix and runs it with the given arguments.
set -euo pipefail
root="$(cd "$(dirname "$0")" && pwd)"
"$root/scripts/install-packages.sh" build
[ -f "$root/build/build.ninja" ] || cmake -S "$root" --preset release >&2
cmake --build "$root/build" --target gcfix -j "$(nproc)" </dev/null | sed '/^ninja: no work\|Re-checking globbed/d' >&2
exec "$root/build/gcfix" "$@"
