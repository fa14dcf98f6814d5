"""Checks that each command still writes the same bytes for data/ and a corpus.

    python3 tools/checks/check_digests.py PROGRAM [CORPUS [--update]]

The digests are in tests/release/digests.txt, and hold on every back end with FMA. --update rewrites
them. A commit that changes or removes one must say why, in a line that starts with `Digests:`.
"""

import argparse
import hashlib
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DIGESTS = "tests/release/digests.txt"

# `IN` stands for the input, and `EXT` for its extension.
ANY_FILE = [
    "info IN",
    "info IN --json",
    "resample IN --fps 50 -o out.EXT",
    "resample IN --fps 144 --method spline -o out.EXT",
    "resample IN --fps 12.5 --lowpass auto --unwrap -o out.EXT",
    "resample IN --fps 29.97 --method corrected-nlerp -o out.EXT && compare IN out.EXT --json --plot error.svg",
    "export IN --data positions -o out.npy",
    "export IN --data quaternions --order wxyz --fps 7 --method nlerp -o out.csv",
    "export IN --data matrices --world -o out.npy",
    "export IN --data 6d --fps 30 --method step -o out.npy",
    "preview IN -o out.svg",
]
TAKE = [*ANY_FILE, "convert IN --scale 0.01 -o out.glb", "convert IN -o out.gltf"]
MODEL = [
    *ANY_FILE,
    "convert IN -o out.bvh",
    "skin IN --time 0.4 -o out.obj",
    "skin IN --fps 10 -o out.npy",
    "skin IN --fps 10 --method dual-quaternion -o out.npy",
]


def digest(program: Path, folders: dict[str, Path], name: str, recipe: str) -> str:
    """Of the exit codes, standard output and written files. The summary holds a time, hence `--quiet`."""
    total = hashlib.sha256()
    with tempfile.TemporaryDirectory() as scratch:
        # Links give the inputs the same paths wherever they are.
        for link, folder in folders.items():
            Path(scratch, link).symlink_to(folder)
        for command in recipe.replace("EXT", Path(name).suffix[1:]).split(" && "):
            words = [name if word == "IN" else word for word in command.split()]
            run = subprocess.run([program, *words, "--quiet"], cwd=scratch, capture_output=True, check=False)
            total.update(f"{run.returncode} {len(run.stdout)}\n".encode() + run.stdout)
        for path in sorted(Path(scratch).iterdir()):
            if path.is_file():
                total.update(f"{path.name} {path.stat().st_size}\n".encode() + path.read_bytes())
    return total.hexdigest()[:16] if run.returncode == 0 else f"exit-{run.returncode}-{total.hexdigest()[:9]}"


def measure(program: Path, corpus: Path | None) -> list[str]:
    folders = {"data": ROOT / "data"} | ({"corpus": corpus.resolve()} if corpus else {})
    jobs = [
        (f"{link}/{path.relative_to(folder).as_posix()}", recipe)
        for link, folder in folders.items()
        for path in sorted(folder.rglob("*"))
        for recipe in {".bvh": TAKE, ".glb": MODEL, ".gltf": MODEL}.get(path.suffix, [])
    ]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda job: f"{digest(program, folders, *job)} {job[0]}: {job[1]}", jobs))


def git(*arguments: str) -> str:
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True, check=True).stdout


def unexplained_commits() -> list[str]:
    commits = git("log", "--format=%h", "--invert-grep", "--grep=^Digests: .", "--", DIGESTS).split()
    removed = {commit: git("show", "--numstat", "--format=", commit, "--", DIGESTS).split()[1:2] for commit in commits}
    return [commit for commit, count in removed.items() if count not in ([], ["0"])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("corpus", type=Path, nargs="?")
    parser.add_argument("--update", action="store_true", help="rewrite the digests")
    arguments = parser.parse_args()
    if arguments.update and not arguments.corpus:
        parser.error("--update needs the corpus")

    found = measure(arguments.program.resolve(), arguments.corpus)
    if arguments.update:
        (ROOT / DIGESTS).write_text("".join(f"{line}\n" for line in found))
    recorded = [line for line in (ROOT / DIGESTS).read_text().splitlines() if arguments.corpus or " data/" in line]
    differing = sorted({line.split(" ", 1)[1] for line in set(found) ^ set(recorded)})
    faults = [f"differs: {job}" for job in differing]
    faults += [f"commit {commit} changes a digest and has no `Digests:` line" for commit in unexplained_commits()]
    if faults:
        sys.exit("\n".join(faults))
    print(f"all {len(found)} digests hold")


if __name__ == "__main__":
    main()
