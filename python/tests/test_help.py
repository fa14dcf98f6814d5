"""Checks that help() is readable. Public signatures must print with short type names that `typing` can resolve."""

import inspect
import pydoc
import re
import typing

import pandas
import pytest

import quatrack as qt

# The limits leave room for the longest signature, that of `load` with ten parameters. They catch an expanded type
# alias, because expanding `ArrayLike` once adds over 300 characters.
MAX_SIGNATURE_LENGTH = 450
MAX_PARAMETER_LENGTH = 75
# This pattern matches a printed type only if an alias was expanded, or if a private module is named.
EXPANDED_TYPE = re.compile(r"numpy\.|typing\.|collections\.abc|quatrack\._|_native|Union\[|Optional\[")


def public_callables():
    """Returns every public function, class and method by name, including special methods such as `__call__`."""
    callables = {}
    for name in qt.__all__:
        value = getattr(qt, name)
        if inspect.isfunction(value):
            callables[name] = value
        elif not issubclass(value, Warning):  # An exception class has no signature.
            callables[name] = value
            for method_name, method in inspect.getmembers(value, inspect.isfunction):
                if method_name.endswith("__") or not method_name.startswith("_"):
                    callables[f"{name}.{method_name}"] = method
    return callables


CALLABLES = public_callables()


def test_functions_classes_and_methods_are_all_checked():
    assert {"slerp", "Motion", "Motion.save", "Rotation.from_quat", "Slerp.__call__"} <= set(CALLABLES)


@pytest.mark.parametrize("name", CALLABLES)
def test_a_signature_prints_with_short_names(name):
    signature = inspect.signature(CALLABLES[name])
    assert len(str(signature)) <= MAX_SIGNATURE_LENGTH
    assert not EXPANDED_TYPE.search(str(signature))
    for parameter in signature.parameters.values():
        assert len(str(parameter)) <= MAX_PARAMETER_LENGTH


@pytest.mark.parametrize("name", CALLABLES)
def test_type_hints_can_be_resolved(name):
    # pandas is optional, so the package does not import it. The test supplies it for the two methods that name it.
    extra_names = {"pandas": pandas} if name in ("Table.from_pandas", "Table.to_pandas") else None
    hints = typing.get_type_hints(CALLABLES[name], localns=extra_names)
    assert not any(isinstance(hint, str) for hint in hints.values())


@pytest.mark.parametrize("name", [name for name in CALLABLES if "__" not in name])
def test_a_docstring_describes_every_parameter(name):
    value = CALLABLES[name]
    # A constructor's parameters are described either by the class or by its `__init__`.
    documented = [value, value.__init__] if inspect.isclass(value) else [value]
    text = "\n".join(inspect.getdoc(item) or "" for item in documented)
    described = set(re.findall(r"^    \*?(\w+): ", text, re.MULTILINE))
    assert set(inspect.signature(value).parameters) - {"self"} <= described


def test_the_help_of_the_package_shows_no_numpy_internals():
    assert "numpy._typing" not in pydoc.render_doc(qt, renderer=pydoc.plaintext)
