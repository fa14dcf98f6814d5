"""maturin's build backend, with the licences of the crates that the native module bundles."""

import json
import subprocess
from pathlib import Path
from typing import Any

import maturin  # type: ignore[import-not-found, import-untyped, unused-ignore]

NOTICES = Path("LICENSE-THIRD-PARTY")
PREFIXES = ("licen", "copying", "copyright", "notice", "unlicense")

build_editable = maturin.build_editable
build_sdist = maturin.build_sdist
get_requires_for_build_editable = maturin.get_requires_for_build_editable
get_requires_for_build_sdist = maturin.get_requires_for_build_sdist
get_requires_for_build_wheel = maturin.get_requires_for_build_wheel


def cargo(*words: str) -> str:
    return subprocess.check_output(["cargo", *words, "--manifest-path", "python/Cargo.toml"], encoding="utf-8")


def bundled_crates() -> list[dict[str, Any]]:
    tree = cargo("tree", "--edges", "normal,no-proc-macro", "--prefix", "none", "--format", "{p}")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates = json.loads(cargo("metadata", "--format-version", "1"))["packages"]
    return [own for own in crates if own["source"] and (own["name"], f"v{own['version']}") in linked]


def notice(crate: dict[str, Any]) -> str:
    """Its licence files, and those of any library that it carries in a folder."""
    folder = Path(crate["manifest_path"]).parent
    paths = sorted([*folder.glob("*"), *folder.glob("*/*")])
    files = [path for path in paths if path.is_file() and path.name.lower().startswith(PREFIXES)]
    if not files and not {"Apache-2.0", "Unlicense"} & set(crate["license"].split(" OR ")):
        raise RuntimeError(f"{crate['name']} has no licence file to carry")
    heading = [f"{crate['name']} {crate['version']}: {crate['license']}", *crate["authors"], crate["repository"]]
    texts = [f"--- {own.relative_to(folder).as_posix()}\n\n{own.read_text('utf-8', 'replace')}" for own in files]
    return "\n\n".join(["=" * 79, "\n".join(filter(None, heading)), *texts])


def write_notices() -> None:
    lead = (
        "The native module holds Rust's standard library (MIT OR Apache-2.0), and these crates. One without a licence\n"
        "file is used under Apache-2.0, which is in LICENSE-APACHE, or under the Unlicense, which asks for no notice."
    )
    NOTICES.write_text("\n\n".join([lead, *map(notice, bundled_crates())]) + "\n", "utf-8")


def build_wheel(*arguments: Any, **options: Any) -> str:
    write_notices()
    try:
        return str(maturin.build_wheel(*arguments, **options))
    finally:
        NOTICES.unlink()
