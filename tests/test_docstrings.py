"""Everything public lists its arguments, in NumPy's style."""

import importlib
import inspect
import re
from pathlib import Path

import pytest

import mgcore as mg
from tests.released.surface import MODULES


def public():
    """Every function, class and method that the API page shows, by its path."""
    for path in MODULES:
        module = importlib.import_module(f"mgcore{path}")
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isclass(value) and issubclass(value, BaseException):
                continue
            if callable(value):
                yield f"mgcore{path}.{name}", value
            if inspect.isclass(value):
                for member, method in inspect.getmembers(value, inspect.isroutine):
                    ours = (getattr(method, "__module__", None) or "").startswith("mgcore")
                    if ours and callable(method) and not member.startswith("_"):
                        yield f"mgcore{path}.{name}.{member}", method


def listed(function):
    """The names under "Parameters" that have a description."""
    text = inspect.getdoc(function) or ""
    section = re.split(r"\n\w[\w ]*\n---+\n", text.partition("\nParameters\n----------\n")[2])[0]
    entries = re.findall(r"^(\S[^:\n]*).*\n +\S", section, re.MULTILINE)
    return {name.strip(" *\\") for entry in entries for name in entry.split(",")}


def test_every_public_function_lists_its_arguments_and_no_others():
    wrong = {}
    for path, function in public():
        arguments = set(inspect.signature(function).parameters) - {"self"}
        if not inspect.getdoc(function) or arguments != listed(function):
            wrong[path] = sorted(arguments ^ listed(function))
    assert wrong == {}


def test_every_public_function_says_what_it_returns():
    functions = {path: f for path, f in public() if not inspect.isclass(f)}
    answering = [p for p, f in functions.items() if inspect.signature(f).return_annotation]
    said = r"\nReturns\n-+\n\S.*\n +\S"
    assert "mgcore.calibrate" in answering
    assert [
        path for path in answering if not re.search(said, inspect.getdoc(functions[path]))
    ] == []


def test_the_api_page_shows_every_public_name():
    page = (Path(__file__).parents[1] / "book/reference/api.md").read_text("utf-8")
    shown = re.findall(r"^\.\. auto\w+:: (?:mgcore\.)?(\w+)$", page, re.MULTILINE)
    assert sorted(shown) == sorted([*mg.__all__, "plots", "widgets"])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Uses ``a``.", set()),
        ("Sum.\n\nParameters\n----------\na, b : float\n    Years.\nc\nd\n    Days.", {*"abd"}),
        ("Sum.\n\nParameters\n----------\na\n    Years.\n\nReturns\n-------\nb\n    Days.", {"a"}),
    ],
)
def test_the_guard_counts_only_described_arguments(text, names):
    assert listed(type("Documented", (), {"__doc__": text})) == names
