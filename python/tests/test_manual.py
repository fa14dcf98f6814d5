"""The examples in the docstrings and the manual run."""

import doctest
import inspect
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import quatrack as qt


@pytest.fixture(autouse=True)
def beside_the_samples(root, tmp_path, monkeypatch):
    shutil.copytree(root / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["quatrack", *qt.__all__])
def test_docstrings(name):
    own, runner = getattr(qt, name, qt), doctest.DocTestRunner()
    for example in doctest.DocTestFinder(recurse=own is not qt).find(own, name, False, {"np": np, "qt": qt}):
        runner.run(example)
    assert runner.failures == 0 and own.__doc__
    assert runner.tries > 0 or not inspect.isfunction(own)


@pytest.mark.parametrize("page", ["README.md", "docs/jobs.md", "docs/python.md"])
def test_pages(root, page):
    """CI also points this at the manual of the last release."""
    text = (Path(os.environ.get("QUATRACK_MANUAL", root)) / page).read_text(encoding="utf-8")
    blocks, names = re.findall(r"```python\n(.*?)```", text, re.DOTALL), {}
    assert blocks
    for block in blocks:
        exec(compile(block, page, "exec"), names)  # noqa: S102
