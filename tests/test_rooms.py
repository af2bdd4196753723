"""The package is a stack of rooms, and each imports only from those below it."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import mgcore as mg

PACKAGE = Path(mg.__file__).parent
FLOORS = {"_support": 0, "paper": 1, "market": 2, "beyond": 3, "plots": 4, "cli": 5, "widgets": 5}


def imported(source):
    """The dotted path of everything that the source imports from the package."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            paths = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import hides its room"
            paths = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        yield from (path for path in paths if path.split(".")[0] == "mgcore")


def trespasses(room, source):
    """The imports that a file of ``room`` may not make. Only the top floor uses the flat API."""
    for path in imported(source):
        other = [*path.split("."), "the flat API"][1]
        if other in FLOORS:
            allowed = other == room or FLOORS[other] < FLOORS[room]
        else:
            allowed = FLOORS[room] == max(FLOORS.values())
        if not allowed:
            yield path


@pytest.mark.parametrize("room", FLOORS)
def test_a_room_imports_only_from_those_below_it(room):
    sources = [path.read_text("utf-8") for path in (PACKAGE / room).rglob("*.py")]
    assert sources and [path for source in sources for path in trespasses(room, source)] == []


@pytest.mark.parametrize(
    "line",
    ["import mgcore as mg", "from mgcore import market", "from mgcore.beyond.facts import tail"],
)
def test_the_guard_notices_an_import_from_above(line):
    assert list(trespasses("paper", line))


def test_every_folder_of_the_package_is_a_room():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(FLOORS)


def test_the_graphics_load_on_first_use_and_not_before():
    program = (
        "import sys, mgcore as mg; assert not {'matplotlib', 'ipywidgets'} & set(sys.modules);"
        "mg.plots.smiles, mg.widgets.crowd; assert not hasattr(mg, 'nothing')"
    )
    subprocess.run([sys.executable, "-c", program], check=True, cwd=PACKAGE.parent)
