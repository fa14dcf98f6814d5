#!/usr/bin/env python3
"""Checks that the examples in the manual of the last release still work with the current code.

    tools/checks/released_manual.py extract FOLDER    writes that manual to FOLDER, with the upgrade steps applied
    tools/checks/released_manual.py rust FOLDER       runs the Rust examples of the manual in FOLDER

To run the manual's shell and Python examples, set QUATRACK_MANUAL=FOLDER and run the tests that normally check the
current manual, such as python/tests/test_manual.py.

An upgrade step is a change that users of that release must make to their code. CHANGELOG.md lists each one in a `diff`
block. Wherever the block's removed lines occur in the manual, this script replaces them with the added lines.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

RELEASE_COMMIT = "bc93c67"
ROOT = Path(__file__).resolve().parents[2]


def command_output(*command: str) -> str:
    """Runs a command in the repository's root, and returns its output."""
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8")


def upgrade_steps() -> list[tuple[str, str]]:
    """Returns the old text and the new text of each upgrade step in the changelog."""
    changelog = (ROOT / "CHANGELOG.md").read_text("utf-8")
    blocks = "".join(re.findall(r"```diff\n(.*?)```", changelog, re.DOTALL))
    # A step is one or more lines that start with `-`, followed by any lines that start with `+`.
    steps = re.findall(r"((?:^-.*\n)+)((?:^\+.*\n)*)", blocks, re.MULTILINE)
    return [(re.sub(r"(?m)^-", "", old), re.sub(r"(?m)^\+", "", new)) for old, new in steps]


def extract(folder: Path) -> None:
    """Copies the released manual from git into `folder`, and applies the upgrade steps."""
    (folder / "docs").mkdir(parents=True, exist_ok=True)
    names = command_output("git", "ls-tree", "--name-only", RELEASE_COMMIT, "README.md", "docs/").splitlines()
    for name in (name for name in names if name.endswith(".md")):
        text = command_output("git", "show", f"{RELEASE_COMMIT}:{name}")
        for old, new in upgrade_steps():
            text = text.replace(old, new)
        (folder / name).write_text(text, "utf-8")


def run_rust_examples(folder: Path) -> None:
    """Runs the manual's Rust examples with rustdoc, linked to the libraries that `cargo test` builds."""
    messages = command_output("cargo", "test", "--no-run", "--message-format", "json").splitlines()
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
            sys.exit(f"the Rust examples of {page} in release {RELEASE_COMMIT} did not pass")


if __name__ == "__main__":
    actions = {"extract": extract, "rust": run_rust_examples}
    action = actions[sys.argv[1]]
    action(Path(sys.argv[2]).resolve())
