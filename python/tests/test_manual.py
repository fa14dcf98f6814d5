"""Tests that the Python examples in the docstrings and in the manual run."""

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
def work_in_folder_with_sample_data(repo_root, tmp_path, monkeypatch):
    shutil.copytree(repo_root / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["quatrack", *qt.__all__])
def test_each_public_item_has_a_docstring_whose_examples_pass(name):
    # The name "quatrack" stands for the module itself.
    item = getattr(qt, name, qt)
    finder = doctest.DocTestFinder(recurse=item is not qt)
    runner = doctest.DocTestRunner()
    for example in finder.find(item, name, module=False, globs={"np": np, "qt": qt}):
        runner.run(example)
    assert runner.failures == 0 and item.__doc__

    # Every function must have an example.
    assert runner.tries > 0 or not inspect.isfunction(item)


@pytest.mark.parametrize("page", ["README.md", "docs/jobs.md", "docs/python.md"])
def test_pages(repo_root, page):
    """Runs the Python code blocks of a page in order, in one namespace.

    CI also runs this on the manual of the last release, by setting `QUATRACK_MANUAL` to that release's folder.
    """
    text = (Path(os.environ.get("QUATRACK_MANUAL", repo_root)) / page).read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert blocks

    namespace = {}
    for block in blocks:
        exec(compile(block, page, "exec"), namespace)  # noqa: S102
