"""The paths and names of earlier releases, so that their programs import and their pickles load."""

import importlib
import sys
from operator import attrgetter
from types import ModuleType

from mgcore._support.checks import FloatArray
from mgcore._support.files import packaged
from mgcore.paper.model.minimum import LOPSIDED, ROUGH

MOVED, RENAMED = packaged("_moved.toml").values()


def keep_old_names() -> None:
    """Give everything in ``RENAMED`` its old name as well."""
    for path, new in RENAMED.items():
        place, _, old = path.rpartition(".")
        setattr(_find(place), old, _find(new if "." in new else f"{place}.{new}"))


def keep_old_paths(*, widgets: bool) -> None:
    """Make the old paths importable: those of the widgets, which load on first use, or the rest."""
    for old, new in MOVED.items():
        if old.startswith("mgcore.widgets.") == widgets:
            _enter(old, importlib.import_module(new))


def fit_minimum(game: str, alphas: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """``Valley.bottom``, by the name of the game."""
    return (ROUGH if game == "gcmg" else LOPSIDED).bottom(alphas, values)


def weights(game: str, values: FloatArray) -> FloatArray:
    """``Valley.weights``, by the name of the game."""
    return (ROUGH if game == "gcmg" else LOPSIDED).weights(values)


def _find(path: str) -> object:
    return attrgetter(path.removeprefix("mgcore."))(sys.modules["mgcore"])


def _enter(path: str, module: ModuleType) -> None:
    parent, _, name = path.rpartition(".")
    if parent not in sys.modules:
        _enter(parent, ModuleType(parent))
    sys.modules[path] = module
    setattr(sys.modules[parent], name, module)
