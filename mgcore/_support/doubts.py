"""Warnings about arguments that are legal but probably a slip. None of them changes a result."""

import inspect
import traceback
import warnings
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mgcore._support.checks import FloatArray, as_float, as_floats

HIGHEST_VOL = 5.0
HIGHEST_RATE = 0.5
LONGEST_MATURITY = 20.0


class EmptyBand(ValueError):
    """No usable quote lies in the bands that were asked for."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's own line, however deep in the package the doubt arose."""
    frames = [frame for frame, _ in traceback.walk_stack(inspect.currentframe())]
    ours = [frame.f_globals.get("__package__", "") or "" for frame in frames]
    last = max(level for level, name in enumerate(ours) if name.split(".")[0] == "mgcore")
    warnings.warn(message, category, stacklevel=last + 2)


def doubt_vol(name: str, values: ArrayLike) -> None:
    """Warn of a volatility that looks like a percentage."""
    if (worst := _largest(values)) >= HIGHEST_VOL:
        _warn_of_percent(name, worst)


def doubt_rate(name: str, values: ArrayLike) -> None:
    """Warn of an interest rate or a dividend yield that looks like a percentage."""
    if abs(worst := _largest(values)) > HIGHEST_RATE:
        _warn_of_percent(name, worst)


def doubt_maturity(name: str, values: ArrayLike) -> None:
    """Warn of a number of years that looks like a number of days."""
    if (worst := _largest(values)) > LONGEST_MATURITY:
        warn(f"{name}={worst:g} is taken as {worst:g} years; for days, write {worst:g} / 365")


def doubt_terms(maturity: ArrayLike, rate: ArrayLike, dividend: ArrayLike) -> None:
    """Doubt the terms of an option."""
    doubt_maturity("maturity", maturity)
    doubt_rate("rate", rate)
    doubt_rate("dividend", dividend)


def as_rate(value: Any) -> float:
    """One interest rate, checked and doubted."""
    rate = as_float("rate", value)
    doubt_rate("rate", rate)
    return rate


def as_returns(name: str, values: ArrayLike) -> FloatArray:
    """One series of returns, which may come as a column. Warns if it looks like prices."""
    returns = np.squeeze(as_floats(name, values))
    if returns.ndim != 1 or len(returns) < 2:
        raise ValueError(f"{name} must be one series of returns, got the shape {np.shape(values)}")
    # A price, or its logarithm, moves little in one step compared with its range. Returns do not.
    wanders = np.var(np.diff(returns)) < 0.2 * np.var(returns)
    if len(returns) >= 10 and (returns.min() > 0 or wanders):
        warn(f"{name} look like prices, not returns; if so, pass np.diff(np.log(prices))")
    return returns


def doubt_order(**arguments: Any) -> None:
    """Warn if pandas would pair the rows of two arguments otherwise than by position, as we do."""
    labelled = {name: value for name, value in arguments.items() if _has_index(value)}
    for (name, one), (other_name, other) in combinations(labelled.items(), 2):
        if one.index.equals(other.index) or len(one) != len(other):
            continue
        # Rows that are merely numbered go with any labels, unless those are the numbers shuffled.
        if (_is_numbered(one) or _is_numbered(other)) and not one.index.isin(other.index).all():
            continue
        warn(
            f"{name} and {other_name} have different indexes, and are paired by position; "
            "align them first, or pass .to_numpy() if that is what you mean"
        )
        return


def doubt_lost_index(**arguments: Any) -> None:
    """For a result whose rows are numbered from 0: warn if an argument's rows were not."""
    for name, value in arguments.items():
        if _has_index(value) and not _is_numbered(value):
            warn(
                f"the result is numbered from 0 and does not keep the index of {name}, so "
                "assigning it back would scramble the rows; pass .to_numpy(), and call "
                ".set_axis(index) on the result"
            )
            return


def doubt_crossing(**arguments: Any) -> None:
    """Warn if a column of n numbers meets a row of n, which NumPy turns into n times n results."""
    shapes = {name: np.shape(value) for name, value in arguments.items()}
    for name, shape in shapes.items():
        for other_name, other in shapes.items():
            if len(other) == 1 and other[0] > 1 and shape == (other[0], 1):
                warn(
                    f"{name} has the shape {shape} and {other_name} {other}, so every one is "
                    f"paired with every other; to pair them one by one, pass np.ravel({name})"
                )
                return


def _has_index(value: Any) -> bool:
    return isinstance(value, pd.Series | pd.DataFrame)


def _is_numbered(value: pd.Series | pd.DataFrame) -> bool:
    return bool(value.index.equals(pd.RangeIndex(len(value))))


def _largest(values: ArrayLike) -> float:
    """The value furthest from zero, passing over NaN."""
    array = np.asarray(values, dtype=float)
    low, high = np.fmin.reduce(array, None, initial=0), np.fmax.reduce(array, None, initial=0)
    return float(max(low, high, key=abs))


def _warn_of_percent(name: str, value: float) -> None:
    warn(f"{name}={value:g} is taken as {value:.0%}; for {value:g}%, write {value / 100:g}")
