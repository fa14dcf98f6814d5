#!/usr/bin/env bash
# Checks quatrack's resampling and skinning of glTF models: the sample character and real models.
#
#     tools/checks/check_gltf_corpus.sh SHARED PROGRAM
#
# Each result is compared with an independent implementation of the glTF specification in f64.
# Then validate_gltf.mjs runs Khronos's validator on what quatrack writes for the same models.
#
# PROGRAM is the quatrack executable. SHARED is a folder that contains real models in corpus/,
# compressed models in samples/packed/, and the independent checker tools/check_gltf.py. The script
# needs Python with NumPy and SciPy. It also needs npm, which installs the validator under target/.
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

# Usage: check COMMAND MODEL OUTPUT OPTION...
# Runs a quatrack command, and then runs the checker on its output with the same options.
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

# Prints the number of animations in a model.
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
