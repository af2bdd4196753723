"""The paths and names of earlier releases, so that their programs import and their pickles load."""

import importlib
import sys
from operator import attrgetter
from types import ModuleType

#: Each old path, and the module that holds its code now.
MOVED = {
    "mgcore.agents": "mgcore.beyond.contest.agents",
    "mgcore.calibration": "mgcore.paper.calibration.steps",
    "mgcore.chains": "mgcore.paper.calibration.quotes",
    "mgcore.contest": "mgcore.beyond.contest.results",
    "mgcore.entrants": "mgcore.beyond.contest.models",
    "mgcore.files": "mgcore._support.files",
    "mgcore.games.diffusion": "mgcore.paper.model.diffusion",
    "mgcore.games.engine": "mgcore._support.engine",
    "mgcore.games.kernel": "mgcore._support.kernel",
    "mgcore.games.rules": "mgcore.paper.model.rules",
    "mgcore.games.run": "mgcore.paper.model.run",
    "mgcore.index": "mgcore.market.index",
    "mgcore.market.sheet": "mgcore._support.sheet",
    "mgcore.options": "mgcore.paper.options",
    "mgcore.parallel": "mgcore._support.parallel",
    "mgcore.price": "mgcore.paper.price",
    "mgcore.rivals": "mgcore.beyond.contest.heston_bates",
    "mgcore.settlement": "mgcore.beyond.monte_carlo",
    "mgcore.sweep": "mgcore.paper.model.sweep",
    "mgcore.valley": "mgcore.paper.model.minimum",
    "mgcore.volatility_map": "mgcore.paper.calibration.inversion",
    "mgcore.widgets.fitting": "mgcore.widgets",
    "mgcore.widgets.playing": "mgcore.widgets",
    "mgcore.widgets.pricing": "mgcore.widgets",
}

#: Each old name, under its old path, and what it is called there now.
RENAMED = {
    "mgcore.agents.grow_noise": "final_prices_on_noise",
    "mgcore.agents.Market.grow": "final_prices",
    "mgcore.games.engine.Board": "KernelInputs",
    "mgcore.games.rules.board_of": "kernel_inputs",
    "mgcore.price.Steering": "ChangeOfMeasure",
    "mgcore.price.walk": "simulate_paths",
    "mgcore.settlement.Grow": "FinalPrices",
    "mgcore.valley.lowest": "fit_minimum",
}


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
