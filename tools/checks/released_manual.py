#!/usr/bin/env python3
"""Checks that the examples of the last release's manual still work.

    released_manual.py extract FOLDER    writes that manual, with the changelog's upgrade steps applied
    released_manual.py rust FOLDER       runs its Rust examples

The tests of today's manual run its shell and Python examples, given QUATRACK_MANUAL=FOLDER.
An upgrade step is a `diff` block in CHANGELOG.md, whose removed lines are replaced by its added ones.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

RELEASE = "bc93c67"
ROOT = Path(__file__).resolve().parents[2]


def output_of(*command: str) -> str:
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8")


def upgrade_steps() -> list[tuple[str, str]]:
    changelog = (ROOT / "CHANGELOG.md").read_text("utf-8")
    blocks = "".join(re.findall(r"```diff\n(.*?)```", changelog, re.DOTALL))
    steps = re.findall(r"((?:^-.*\n)+)((?:^\+.*\n)*)", blocks, re.MULTILINE)
    return [(re.sub(r"(?m)^-", "", old), re.sub(r"(?m)^\+", "", new)) for old, new in steps]


def extract(folder: Path) -> None:
    (folder / "docs").mkdir(parents=True, exist_ok=True)
    names = output_of("git", "ls-tree", "--name-only", RELEASE, "README.md", "docs/").splitlines()
    for name in (name for name in names if name.endswith(".md")):
        text = output_of("git", "show", f"{RELEASE}:{name}")
        for old, new in upgrade_steps():
            text = text.replace(old, new)
        (folder / name).write_text(text, "utf-8")


def run_rust(folder: Path) -> None:
    """Links the examples with the libraries that `cargo test` builds."""
    messages = output_of("cargo", "test", "--no-run", "--message-format", "json").splitlines()
    options = ["--edition", "2024"]
    for message in map(json.loads, messages):
        name = message.get("target", {}).get("name")
        for file in message.get("filenames", []):
            if name in ("quatrack", "bytemuck", "glam", "rayon") and file.endswith(".rlib"):
                options += ["--extern", f"{name}={file}", "-L", str(Path(file).parent)]
        for path in message.get("linked_paths", []):
            options += ["-L", path]
    for page in ("README.md", "docs/library.md"):
        report = subprocess.run(
            ["rustdoc", "--test", str(folder / page), *options],
            cwd=ROOT,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            check=False,
        )
        print(report.stdout)
        if report.returncode != 0 or "ok. 0 passed" in report.stdout:
            sys.exit(f"the Rust examples of {page} in release {RELEASE} did not pass")


if __name__ == "__main__":
    {"extract": extract, "rust": run_rust}[sys.argv[1]](Path(sys.argv[2]).resolve())
