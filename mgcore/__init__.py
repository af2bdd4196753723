"""Minority games, the price they make, and its calibration to option quotes.

The code behind the book *From Minority Game to Black-Scholes*. The public names are those in
``__all__`` here and in the submodules ``theory``, ``measure``, ``trial``, ``facts``, ``smile``,
``plots`` and ``widgets``. The last two load on first use, as they bring in the graphics.

The paper's mathematics is in the folder ``paper``; start there to read the code.
"""

import importlib
from types import ModuleType

from mgcore import _startup, facts, measure, smile, theory, trial  # noqa: F401  (_startup is first)
from mgcore._moved import keep_old_names, keep_old_paths
from mgcore.market.dax import dax_2002
from mgcore.market.errors import MarketFileError, QuotesWarning
from mgcore.market.history import read_history, volatility_floor
from mgcore.market.index import term_structure, volatility_index
from mgcore.market.quotes import read_quotes
from mgcore.market.surfaces import surfaces
from mgcore.paper.calibration.steps import Fit, calibrate, implied_alpha, market_depth
from mgcore.paper.model.diffusion import Diffusion, StationaryState
from mgcore.paper.model.game import Game
from mgcore.paper.model.rules import GrandCanonicalGame, MinorityGame
from mgcore.paper.model.run import Run
from mgcore.paper.model.sweep import (
    Curve,
    NotSettledWarning,
    curve_of,
    grand_canonical_curve,
    minority_curve,
)
from mgcore.paper.options import (
    Greeks,
    NoImpliedVolWarning,
    call_price,
    greeks,
    implied_vol,
    implied_vol_table,
    put_price,
)
from mgcore.paper.price import Paths, PriceProcess, nu, variance_ratio

__version__ = "1.2.0"

__all__ = [
    "Curve",
    "Diffusion",
    "Fit",
    "Game",
    "GrandCanonicalGame",
    "Greeks",
    "MarketFileError",
    "MinorityGame",
    "NoImpliedVolWarning",
    "NotSettledWarning",
    "Paths",
    "PriceProcess",
    "QuotesWarning",
    "Run",
    "StationaryState",
    "calibrate",
    "call_price",
    "curve_of",
    "dax_2002",
    "facts",
    "grand_canonical_curve",
    "greeks",
    "implied_alpha",
    "implied_vol",
    "implied_vol_table",
    "market_depth",
    "measure",
    "minority_curve",
    "nu",
    "put_price",
    "read_history",
    "read_quotes",
    "smile",
    "surfaces",
    "term_structure",
    "theory",
    "trial",
    "variance_ratio",
    "volatility_floor",
    "volatility_index",
]

keep_old_paths(widgets=False)
keep_old_names()


def __dir__() -> list[str]:
    """What the Tab key offers: today's names, without the old paths that still import."""
    return [*__all__, "plots", "widgets", "__version__"]


def __getattr__(name: str) -> ModuleType:
    if name in ("plots", "widgets"):
        return importlib.import_module(f"mgcore.{name}")
    raise AttributeError(f"module 'mgcore' has no attribute {name!r}")
