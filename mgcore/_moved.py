"""The paths and names of earlier releases, so that their programs import and their pickles load."""

import importlib
import sys
from operator import attrgetter
from types import ModuleType

from mgcore._support.files import packaged

MOVED, RENAMED = packaged("_moved.toml").values()


def keep_old_names() -> None:
    """Give everything in ``RENAMED`` its old name as well."""
    for path, new in RENAMED.items():
        place, _, old = path.rpartition(".")
        owner = attrgetter(place.removeprefix("mgcore."))(sys.modules["mgcore"])
        setattr(owner, old, getattr(owner, new))


def keep_old_paths(*, widgets: bool) -> None:
    """Make the old paths importable: those of the widgets, which load on first use, or the rest."""
    for old, new in MOVED.items():
        if old.startswith("mgcore.widgets.") == widgets:
            _enter(old, importlib.import_module(new))


def _enter(path: str, module: ModuleType) -> None:
    parent, _, name = path.rpartition(".")
    if parent not in sys.modules:
        _enter(parent, ModuleType(parent))
    sys.modules[path] = module
    setattr(sys.modules[parent], name, module)
