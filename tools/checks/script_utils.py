"""Provides the functions that the Python scripts in this folder share. This module is not run by itself.

The functions parse the usual arguments, run commands, install npm packages and load the independent glTF checker.
That checker is `SHARED/tools/check_reduce.py`, where SHARED is the folder of third-party files that each script takes
as an argument. The checker shares no code with quatrack, and computes poses in f64.
"""

import argparse
import contextlib
import importlib
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

CHECKS_FOLDER = Path(__file__).resolve().parent
# This folder contains the project's own sample files.
DATA_FOLDER = CHECKS_FOLDER.parents[1] / "data"


def make_argument_parser(description: str | None) -> argparse.ArgumentParser:
    """Returns a parser for SHARED, the folder of third-party files, and PROGRAM, the quatrack executable.

    Both paths are made absolute, because `load_checker` changes the working folder.
    """
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("shared", "program"):
        parser.add_argument(name, type=lambda text: Path(text).resolve())
    return parser


def install_npm_package(name: str) -> Path:
    """Installs an npm package under target/, unless it is already there, and returns its folder."""
    script = f"import {{ install }} from './readers/packages.mjs'; console.log(install('{name}'))"
    folder = subprocess.check_output(["node", "--input-type=module", "-e", script], cwd=CHECKS_FOLDER, text=True)
    return Path(folder.strip())


def load_checker(shared: Path) -> Any:
    """Imports and returns the independent glTF checker.

    This changes the working folder, because the checker looks for its meshopt decoder there.

    The checker's class `Model` reads a glTF file. `Model.world(animation, times)` returns world matrices with the shape
    (nodes, times, 4, 4). It returns the rest pose if `animation` is None.
    """
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(shared / "tools"))
    os.chdir(install_npm_package("meshoptimizer").parent.parent)
    return importlib.import_module("check_reduce")


def run(*command: object) -> Any:
    """Runs a command, and returns its output parsed as JSON, or None if it is not JSON. Exits if the command fails."""
    process = subprocess.run([str(argument) for argument in command], capture_output=True, text=True, check=False)
    if process.returncode != 0:
        raise SystemExit(f"failed: {' '.join(map(str, command))}\n{process.stderr}")
    with contextlib.suppress(json.JSONDecodeError):
        return json.loads(process.stdout)
    return None
