"""Wraps maturin's build backend, so that each wheel includes the licences of the Rust crates that it bundles.

``pyproject.toml`` names this module as the build backend. Every hook except ``build_wheel`` is maturin's own.
"""

import json
import subprocess
from pathlib import Path
from typing import Any

import maturin  # type: ignore[import-not-found, import-untyped, unused-ignore]

NOTICES_PATH = Path("LICENSE-THIRD-PARTY")
# A file counts as a licence if its lower-case name starts with one of these. "licen" matches "licence" and
# "license".
LICENCE_FILE_PREFIXES = ("licen", "copying", "copyright", "notice", "unlicense")

build_editable = maturin.build_editable
build_sdist = maturin.build_sdist
get_requires_for_build_editable = maturin.get_requires_for_build_editable
get_requires_for_build_sdist = maturin.get_requires_for_build_sdist
get_requires_for_build_wheel = maturin.get_requires_for_build_wheel


def run_cargo(*arguments: str) -> str:
    """Runs Cargo on the native module's crate, and returns the output."""
    return subprocess.check_output(["cargo", *arguments, "--manifest-path", "python/Cargo.toml"], encoding="utf-8")


def bundled_crates() -> list[dict[str, Any]]:
    """Returns Cargo's metadata for each third-party crate that is linked into the native module."""
    tree = run_cargo("tree", "--edges", "normal,no-proc-macro", "--prefix", "none", "--format", "{p}")
    # Each line starts with a crate's name and version, as in "rayon v1.10.0".
    linked_crates = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates = json.loads(run_cargo("metadata", "--format-version", "1"))["packages"]
    # Skip the crates of this repository, whose "source" is null.
    return [crate for crate in crates if crate["source"] and (crate["name"], f"v{crate['version']}") in linked_crates]


def licence_notice(crate: dict[str, Any]) -> str:
    """Returns a crate's licence notice, including the licences of any libraries in the crate's subfolders."""
    folder = Path(crate["manifest_path"]).parent
    paths = sorted([*folder.glob("*"), *folder.glob("*/*")])
    files = [path for path in paths if path.is_file() and path.name.lower().startswith(LICENCE_FILE_PREFIXES)]
    # A crate may lack a licence file if it offers Apache-2.0, whose text the wheel already has, or the Unlicense, which
    # requires no notice.
    if not files and not {"Apache-2.0", "Unlicense"} & set(crate["license"].split(" OR ")):
        raise RuntimeError(f"{crate['name']} has no licence file to include in the wheel")

    heading = [f"{crate['name']} {crate['version']}: {crate['license']}", *crate["authors"], crate["repository"]]
    texts = [f"--- {path.relative_to(folder).as_posix()}\n\n{path.read_text('utf-8', 'replace')}" for path in files]
    return "\n\n".join(["=" * 79, "\n".join(filter(None, heading)), *texts])


def write_notices() -> None:
    """Writes the notices of all bundled crates to one file, which maturin then includes in the wheel."""
    introduction = (
        "The native module holds Rust's standard library (MIT OR Apache-2.0), and these crates. One without a licence\n"
        "file is used under Apache-2.0, which is in LICENSE-APACHE, or under the Unlicense, which asks for no notice."
    )
    NOTICES_PATH.write_text("\n\n".join([introduction, *map(licence_notice, bundled_crates())]) + "\n", "utf-8")


def build_wheel(*arguments: Any, **options: Any) -> str:
    """Builds a wheel with maturin. The file of notices exists only during the build."""
    write_notices()
    try:
        return str(maturin.build_wheel(*arguments, **options))
    finally:
        NOTICES_PATH.unlink()
