#!/usr/bin/env bash
# Times gcfix beside LinuxCNC's rs274 and FreeCAD's simulator. Run it on a quiet machine.
set -euo pipefail
export LC_ALL=C

root=$(cd "$(dirname "$0")/.." && pwd)
build=$root/build
work=$build/bench/work
gcfix=$build/gcfix
corpus=${CORPUS:-$root/../shared/corpus}
cavity_job=$root/bench/cavity.toml
repeats=${REPEATS:-5}
all_parts=(million model dynamic pathsim read threads large corner corpus shop limit queries)

usage() {
  cat <<END
usage: bench/run.sh [PART...]      (default: all)
  million  the million-block cavity with a job that corrects most blocks, beside rs274 -g
  model    the same with its STEP model
  dynamic  the same with the static response
  pathsim  that cavity and a coarser one, beside FreeCAD's simulator at 0.1 mm
  read     reading alone
  threads  one thread against two, and whether the bytes are the same
  large    ten million blocks on 600 x 400 mm (needs 1 GB of disk)
  corner   a 1 mm cutter in a corner of that die, and on a small block
  corpus   the programs under the folder CORPUS that rs274 reads, as finishing programs, beside rs274
  shop     each folder in SHOP (separated by colons), beside its own cycle time
  limit    jobs past the limit on work, and steady cuts of 1 to 90 m
  queries  loading a model and asking it for contacts
A time is the best of REPEATS runs (default 5).
END
}

declare -A seconds megabytes

# timed NAME COMMAND...: one run; keeps the best wall time and the greatest memory under NAME.
timed() {
  local name=$1 status=0 start=$EPOCHREALTIME
  shift
  /usr/bin/time -q -f %M -o "$work/memory" "$@" </dev/null >"$work/log" 2>&1 || status=$?
  seconds[$name]=$(calc "min($EPOCHREALTIME - $start, ${seconds[$name]:-1e9})")
  megabytes[$name]=$(calc "-min(-$(<"$work/memory") / 1024, -${megabytes[$name]:-0})")
  return "$status"
}

# measure NAME COMMAND...: repeats it and prints its row, unless an earlier part has done so.
measure() {
  local name=$1 run
  [[ -z ${seconds[$name]:-} ]] || return 0
  for ((run = 0; run < repeats; ++run)); do
    timed "$@" || { echo "failed: ${*:2}" && cat "$work/log" && exit 1; } >&2
  done
  row "$name"
}

row() { printf '%-58s %9.2f s %7.0f MB\n' "$1" "${seconds[$1]}" "${megabytes[$1]}"; }

calc() { awk "function min(a, b) { return a < b ? a : b } BEGIN { printf \"%.4f\", ($1) }"; }

# goal WHAT EXPRESSION RELATION BOUND
goal() {
  local value verdict=MISSED
  value=$(calc "$2")
  [[ $(calc "$value $3 $4") == 1* ]] && verdict=met
  printf '  %-56s %9.2f   goal %s %s: %s\n' "$1" "$value" "$3" "$4" "$verdict"
}

generate() {
  local file=$work/$1.nc
  [[ $1 != model ]] || file=$work/cavity.step
  [[ $file -nt $build/bench/bench_generate ]] || "$build/bench/bench_generate" "$1" "$work"
}

have() {
  command -v "$1" >/dev/null && return
  echo "  skipped: $1 is not installed (Debian package $2)"
  return 1
}

run_rs274() {
  # rs274 overwrites the tool table of a LinuxCNC that runs in the same home folder.
  "$1" "rs274 -g" env HOME="$work" rs274 -g "$work/million.nc" "$work/canon.txt"
}

run_million() {
  "$1" "million blocks" "$gcfix" "$work/million.nc" "$work/out.nc" --job "$cavity_job" --json "$work/million.json"
}

measure_rs274() {
  have rs274 linuxcnc-uspace || return 1
  generate million
  run_rs274 measure
}

measure_million() {
  generate million
  run_million measure
}

# figure KEY FILE: from the JSON summary.
figure() { python3 -c 'import json, sys; print(json.load(open(sys.argv[2]))[sys.argv[1]])' "$@"; }

part_million() {
  have rs274 linuxcnc-uspace || return 0
  generate million
  # In turns, since a shared machine's speed drifts.
  local run
  for ((run = 0; run < repeats; ++run)); do
    run_million timed
    run_rs274 timed
  done
  row "million blocks"
  row "rs274 -g"
  goal "share of blocks changed" "$(figure changed_blocks "$work/million.json") / 1e6" ">" 0.5
  goal "peak memory, MB" "${megabytes[million blocks]}" "<=" 400
  goal "gcfix / rs274" "${seconds[million blocks]} / ${seconds[rs274 -g]}" "<=" 0.5
}

part_model() {
  generate million
  generate model
  measure "with the model" "$gcfix" "$work/million.nc" "$work/out.nc" --job "$cavity_job" \
    --model "$work/cavity.step"
  measure_rs274 || return 0
  goal "gcfix with the model / rs274" "${seconds[with the model]} / ${seconds[rs274 -g]}" "<=" 1.5
}

# beside_pathsim PROGRAM ROW
beside_pathsim() {
  generate "$1"
  measure "$2" "$gcfix" "$work/$1.nc" "$work/out.nc" --job "$cavity_job"
  rm -f "$work/pathsim.txt"
  measure "FreeCAD on $2, with start-up and reading" env HOME="$work" PROGRAM="$work/$1.nc" \
    RESULT="$work/pathsim.txt" freecadcmd "$root/bench/pathsim.py"
  # freecadcmd exits with 0 even when its script fails.
  [[ -s $work/pathsim.txt ]] || { cat "$work/log" >&2 && exit 1; }
  local alone
  alone=$(sort -g "$work/pathsim.txt" | sed -n 1p)
  printf '%-58s %9.2f s\n' "FreeCAD's simulator alone" "$alone"
  goal "moves a second, gcfix / FreeCAD's simulator" "$alone / ${seconds[$2]}" ">=" 5
}

part_pathsim() {
  have freecadcmd freecad || return 0
  beside_pathsim million "million blocks"
  beside_pathsim small "133,776 blocks"
}

part_dynamic() {
  measure_million
  measure "static response" "$gcfix" "$work/million.nc" "$work/out.nc" --job "$cavity_job" --response static
  goal "dynamic / static" "${seconds[million blocks]} / ${seconds[static response]}" "<=" 1.3
}

part_read() {
  generate million
  measure "reading alone" "$build/bench/bench_read" "$work/million.nc"
  goal "million blocks a second" "1 / ${seconds[reading alone]}" ">=" 2
  measure_rs274 || return 0
  goal "or: rs274 / reading" "${seconds[rs274 -g]} / ${seconds[reading alone]}" ">=" 10
}

part_threads() {
  generate million
  # The cores of a shared machine differ in speed, and from second to second. So each round times one thread on
  # either core, and holds their mean rate against two threads on both.
  local run core ratios=()
  for ((run = 0; run < 2 * repeats - 1; ++run)); do
    for core in 0 1; do
      timed "$run on $core" taskset -c $core "$gcfix" "$work/million.nc" "$work/one.nc" --job "$cavity_job" \
        --threads 1
    done
    timed "$run on both" taskset -c 0,1 "$gcfix" "$work/million.nc" "$work/two.nc" --job "$cavity_job" \
        --threads 2
    printf 'one thread %.2f s and %.2f s, two threads %.2f s\n' "${seconds[$run on 0]}" "${seconds[$run on 1]}" \
      "${seconds[$run on both]}"
    ratios+=("$(calc "2 / (1 / ${seconds[$run on 0]} + 1 / ${seconds[$run on 1]}) / ${seconds[$run on both]}")")
  done
  mapfile -t ratios < <(printf '%s\n' "${ratios[@]}" | sort -g)
  goal "one thread / two, the median round" "${ratios[${#ratios[@]} / 2]}" ">=" 1.7
  goal "outputs that differ" "$(cmp -s "$work/one.nc" "$work/two.nc" && echo 0 || echo 1)" "==" 0
}

part_large() {
  measure_million
  generate large
  repeats=2 measure "ten million blocks" "$gcfix" "$work/large.nc" "$work/out.nc" --job "$cavity_job" \
    --json "$work/large.json"
  goal "share of blocks changed" "$(figure changed_blocks "$work/large.json") / 1e7" ">" 0.5
  goal "ten million / one million" "${seconds[ten million blocks]} / ${seconds[million blocks]}" "<=" 11
  goal "peak memory, MB" "${megabytes[ten million blocks]}" "<=" 3000
  rm "$work/out.nc"
}

part_corner() {
  generate corner
  printf '[stock]\nbox = [-2, -2, -10, 22, 18, 0]\n' >"$work/block.toml"
  printf '[stock]\nbox = [-2, -2, -100, 598, 398, 0]\n' >"$work/die.toml"
  local stock
  for stock in block die; do
    measure "1 mm cutter, $stock" "$gcfix" "$work/corner.nc" "$work/out.nc" --job "$work/$stock.toml"
  done
  # Equal, within what two runs of one command differ by.
  goal "time, die / block" "${seconds[1 mm cutter, die]} / ${seconds[1 mm cutter, block]}" "<=" 1.05
  goal "memory, die / block" "${megabytes[1 mm cutter, die]} / ${megabytes[1 mm cutter, block]}" "<=" 1.05
}

part_corpus() {
  [[ -d $corpus ]] || { echo "  skipped: set CORPUS to a folder of programs" && return; }
  have rs274 linuxcnc-uspace || return 0
  # rs274 stops at a tool that is not in its table. These are thin, so that it follows any compensated contour.
  for ((tool = 1; tool < 100; ++tool)); do echo "T$tool P$tool D0.01"; done >"$work/tools.tbl"
  local file name run ours=0 theirs=0
  while IFS= read -r -d '' file; do
    name=${file#"$corpus"/}
    for ((run = 0; run < repeats; ++run)); do
      timed "rs274 $name" env HOME="$work" rs274 -g -t "$work/tools.tbl" "$file" "$work/canon.txt" || continue 2
      timed "$name" "$gcfix" "$file" "$work/out.nc" --job "$root/bench/finishing.toml" || {
        printf '%-58s refused: %s\n' "$name" "$(sed -n '1s/.*: //p' "$work/log")"
        continue 2
      }
    done
    printf '%-58s %9.2f s %7.0f MB   rs274 %.2f s\n' "$name" "${seconds[$name]}" "${megabytes[$name]}" \
      "${seconds[rs274 $name]}"
    ours=$(calc "$ours + ${seconds[$name]}") theirs=$(calc "$theirs + ${seconds[rs274 $name]}")
  done < <(find "$corpus/" -type f -regextype posix-extended ! -iregex '.*\.(tsv|md|toml|ste?p|ige?s|stl|brep)' -print0 | sort -z)
  printf '%-58s %9.2f s              rs274 %.2f s\n' together "$ours" "$theirs"
  goal "gcfix / rs274" "$ours / $theirs" "<=" 2
}

part_shop() {
  [[ -n ${SHOP:-} ]] || { echo "  skipped: set SHOP to folders of programs, and SHOP_MATERIAL to their steel" && return; }
  local folders folder name number=0
  IFS=: read -ra folders <<<"$SHOP"
  for folder in "${folders[@]}"; do
    name="set-up $((++number))"
    measure "$name" "$gcfix" "$folder" "$work/shop" --material "${SHOP_MATERIAL:-P20}" --json "$work/shop.json"
    goal "its cycle time / gcfix" "$(figure time_before_s "$work/shop.json") / ${seconds[$name]}" ">" 500
  done
}

# short_program NAME DIAMETER BLOCKS: a plunge, and then those.
short_program() {
  printf '(T1 D=%s CR=0 - FLAT END MILL)\nG21 G90 T1 M6\nS20000 M3\nG0 X0. Y0. Z1.\nG1 Z-0.1 F100.\n%b\nM2\n' "$2" "$3" \
    >"$work/$1.nc"
}

part_limit() {
  short_program far 0.2 "$(printf 'X90000.\\nX0.\\n%.0s' {1..10})"
  short_program helices 6 "$(printf 'G2 Z-50. I10. P10000\\nG0 Z0.\\n%.0s' {1..10})"
  local name metres
  for name in far helices; do
    timed "$name" "$gcfix" "$work/$name.nc" "$work/out.nc" --dialect linuxcnc && echo "not refused" && exit 1
    sed "s|$work/||" "$work/log"
    goal "refused within, s" "${seconds[$name]}" "<=" 3
    goal "and within, MB" "${megabytes[$name]}" "<=" 500
  done
  # With a stock and the role of a finisher, it gets the whole simulation.
  printf '[stock]\nbox = [-1, -1, -1, 100000, -0.09, 0]\n[tools.1]\nstickout = 1\nrole = "finish"\n' >"$work/steady.toml"
  for metres in 1 10 90; do
    short_program steady 0.2 "X${metres}000."
    measure "0.2 mm cutter, $metres m" "$gcfix" "$work/steady.nc" "$work/out.nc"
  done
  goal "memory, 90 m / 1 m" "${megabytes[0.2 mm cutter, 90 m]} / ${megabytes[0.2 mm cutter, 1 m]}" "<=" 1.1
}

part_queries() {
  generate small
  generate model
  echo "cavity:" && "$build/bench/bench_model" "$work/cavity.step" "$work/small.nc" 3 3
  echo "sample die:" && "$build/bench/bench_model" "$root/samples/die/die.step" "$root/samples/die/finish.nc" 3 3
}

(($# > 0)) || set -- "${all_parts[@]}"
for part; do
  [[ " ${all_parts[*]} " == *" $part "* ]] || { usage >&2 && exit 2; }
done
"$root/scripts/install-packages.sh" bench

"$root/run.sh" --version
cmake --build "$build" --target bench_generate bench_read bench_model >/dev/null
mkdir -p "$work"
echo "$(nproc) cores:$(sed -n '/^model name/{s/.*://p;q}' /proc/cpuinfo)"
for part; do
  printf '\n== %s\n' "$part"
  "part_$part"
done
