#!/usr/bin/env bash
# Checks the program on every real BVH file against an independent f64 computation.
#
#     tools/checks/check_corpus.sh SHARED PROGRAM
#
# SHARED holds corpus/bvh/*.bvh and tools/check_bvh.py, which needs numpy and scipy. Each file is
# resampled to four rates; the results, and the world positions of the source and of each result,
# are checked. assimp must open each result.
set -euo pipefail

if [ $# -ne 2 ]; then
    echo "usage: $0 SHARED PROGRAM" >&2
    exit 2
fi
export CHECKER=$1/tools/check_bvh.py PROGRAM=$2
SCRATCH=$(mktemp -d)
export SCRATCH
trap 'rm -rf "$SCRATCH"' EXIT

# The checker always replaces offsets by position channels.
check_positions() {
    "$PROGRAM" export "$1" --data positions --position-channels replace -o "$2" --quiet &&
        python3 "$CHECKER" positions "$1" "$2"
}

check_rate() {
    "$PROGRAM" resample "$1" --fps "$2" -o "$3.bvh" --quiet &&
        python3 "$CHECKER" resample "$1" "$3.bvh" --fps "$2" &&
        assimp info "$3.bvh" >/dev/null &&
        check_positions "$3.bvh" "$3.npy"
}

check_file() {
    local name report status=0
    name=$(basename "$1" .bvh)
    report=$(check_positions "$1" "$SCRATCH/$name.npy") || status=1
    echo "$name: $report"
    for fps in 30 29.97 50 144; do
        report=$(check_rate "$1" "$fps" "$SCRATCH/$name") || status=1
        echo "$name at $fps fps: ${report//$'\n'/; }"
    done
    return $status
}
export -f check_positions check_rate check_file

# An empty folder leaves the pattern as it is, which then fails as a missing file.
files=("$1"/corpus/bvh/*.bvh)
# shellcheck disable=SC2016
printf '%s\0' "${files[@]}" | xargs -0 -n 1 -P "$(getconf _NPROCESSORS_ONLN)" bash -c 'check_file "$0"'
echo "all ${#files[@]} files pass"
