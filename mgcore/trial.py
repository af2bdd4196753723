"""Scores models of the volatility surface on quotes that they have not seen.

The code is in ``mgcore/beyond/trial.py``.
"""

from mgcore.beyond.contest.fitted import FittedModel, fit_model
from mgcore.beyond.contest.heston_bates import heston_vol
from mgcore.beyond.contest.results import contest, standings
from mgcore.beyond.trial import Model as Model
from mgcore.beyond.trial import by_maturity, checkerboard, contestants, flat, game, heston, score

__all__ = [
    "FittedModel",
    "by_maturity",
    "checkerboard",
    "contest",
    "contestants",
    "fit_model",
    "flat",
    "game",
    "heston",
    "heston_vol",
    "score",
    "standings",
]
