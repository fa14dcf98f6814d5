#!/usr/bin/env bash
# Checks quatrack's resampling and world positions for real BVH files, against an independent
# computation in f64.
#
#     tools/checks/check_corpus.sh SHARED PROGRAM
#
# PROGRAM is the quatrack executable. SHARED is a folder that contains corpus/bvh/*.bvh and the
# independent checker tools/check_bvh.py, which needs NumPy and SciPy.
#
# Each file is resampled to four frame rates. The checker verifies each result, and the world
# positions of the source and of each result. assimp must also be able to open each result.
set -euo pipefail

if [ $# -ne 2 ]; then
    echo "usage: $0 SHARED PROGRAM" >&2
    exit 2
fi
export CHECKER=$1/tools/check_bvh.py PROGRAM=$2
SCRATCH=$(mktemp -d)
export SCRATCH
trap 'rm -rf "$SCRATCH"' EXIT

# Exports the world positions of a BVH file to a .npy file, and checks them. The checker always
# replaces a joint's offset by its position channels, so quatrack is told to do the same.
check_positions() {
    local bvh=$1 positions=$2
    "$PROGRAM" export "$bvh" --data positions --position-channels replace -o "$positions" --quiet &&
        python3 "$CHECKER" positions "$bvh" "$positions"
}

# Resamples a BVH file to one frame rate, and checks the result.
check_resampling() {
    local source=$1 fps=$2 output_stem=$3
    "$PROGRAM" resample "$source" --fps "$fps" -o "$output_stem.bvh" --quiet &&
        python3 "$CHECKER" resample "$source" "$output_stem.bvh" --fps "$fps" &&
        assimp info "$output_stem.bvh" >/dev/null &&
        check_positions "$output_stem.bvh" "$output_stem.npy"
}

# Runs every check on one BVH file, and prints a line for each check.
check_file() {
    local source=$1 name report status=0
    name=$(basename "$source" .bvh)
    report=$(check_positions "$source" "$SCRATCH/$name.npy") || status=1
    echo "$name: $report"
    for fps in 30 29.97 50 144; do
        report=$(check_resampling "$source" "$fps" "$SCRATCH/$name") || status=1
        echo "$name at $fps fps: ${report//$'\n'/; }"
    done
    return $status
}
export -f check_positions check_resampling check_file

# If the folder is empty, the pattern stays as it is. The check then fails, because no file has that name.
files=("$1"/corpus/bvh/*.bvh)
# The files are checked in parallel, with one process for each core.
# shellcheck disable=SC2016
printf '%s\0' "${files[@]}" | xargs -0 -n 1 -P "$(getconf _NPROCESSORS_ONLN)" bash -c 'check_file "$0"'
echo "all ${#files[@]} files pass"
