#!/usr/bin/env bash
# Checks the program's glTF output on the sample character and on every model of a corpus:
# against an independent f64 reading of the specification, then with Khronos's validator.
#
#     tools/checks/check_gltf_corpus.sh SHARED PROGRAM
#
# SHARED holds corpus/, samples/packed/ and tools/check_gltf.py. PROGRAM is a built quatrack.
# Needs Python with numpy and scipy, and npm, which installs the validator under target/.
set -euo pipefail

if [[ $# -ne 2 ]]; then
    echo "usage: $0 SHARED PROGRAM" >&2
    exit 2
fi
shared=$1 program=$2
root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python=${PYTHON:-python3}
checks=0 failures=0

# check COMMAND MODEL OUTPUT OPTION...: the program and the checker take the same options.
check() {
    local command=$1 model=$2 output=$scratch/$checks/$3 verdict
    shift 3
    mkdir "$scratch/$checks"
    checks=$((checks + 1))
    if verdict=$("$program" "$command" "$model" -o "$output" --quiet "$@" 2>&1 &&
        "$python" -B "$shared/tools/check_gltf.py" "$command" "$model" "$output" "$@" 2>&1); then
        echo "$command ${model##*/} $*: $verdict"
    else
        echo "FAILED $command $model $*: $verdict" >&2
        failures=$((failures + 1))
    fi
}

animation_count() {
    "$program" info --json --quiet "$1" |
        "$python" -c 'import json, sys; print(len(json.load(sys.stdin)["animations"]))'
}

mapfile -t models < <(find "$shared/corpus" -type f \( -name '*.gltf' -o -name '*.glb' \) | sort)
if [[ ${#models[@]} -eq 0 ]]; then
    echo "no glTF model under $shared/corpus" >&2
    exit 1
fi

for model in "$root/data/character.glb" "${models[@]}"; do
    count=$(animation_count "$model")
    if [[ $count -eq 0 ]]; then
        check skin "$model" out.npy --time 0
        continue
    fi
    check resample "$model" out.glb --fps 30
    check resample "$model" out.gltf --fps 59.94
    for ((animation = 0; animation < count; animation++)); do
        check skin "$model" out.npy --animation "$animation" --time 0.4
    done
done
echo "$checks checks of $((${#models[@]} + 1)) models, $failures failed"

node "$root/tools/checks/validate_gltf.mjs" "$program" "$root/data" "$shared/corpus" "$shared/samples/packed"
[[ $failures -eq 0 ]]
