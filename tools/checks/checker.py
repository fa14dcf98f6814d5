"""What some checks and benchmarks share: the independent glTF checker, and npm packages."""

import argparse
import contextlib
import importlib
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

TOOLS = Path(__file__).resolve().parent


def parser_of(description: str | None) -> argparse.ArgumentParser:
    """For SHARED and PROGRAM. Both are made absolute, as `load_checker` changes the working folder."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("shared", "program"):
        parser.add_argument(name, type=lambda text: Path(text).resolve())
    return parser


def npm_package(name: str) -> Path:
    """Its folder. It is installed under target/ on the first run."""
    script = f"import {{ install }} from './readers/packages.mjs'; console.log(install('{name}'))"
    return Path(subprocess.check_output(["node", "--input-type=module", "-e", script], cwd=TOOLS, text=True).strip())


def load_checker(shared: Path) -> Any:
    """check_reduce.py, as a module. It finds its meshopt decoder from the working folder, which this changes."""
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(shared / "tools"))
    os.chdir(npm_package("meshoptimizer").parent.parent)
    return importlib.import_module("check_reduce")


def run(*words: object) -> Any:
    """Runs a command, and returns the JSON that it prints, if any."""
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"failed: {' '.join(map(str, words))}\n{done.stderr}")
    with contextlib.suppress(json.JSONDecodeError):
        return json.loads(done.stdout)
    return None
