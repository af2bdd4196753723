"""The least squares by which every model of the smile is fitted."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.optimize import least_squares

from mgcore._support.checks import FloatArray


def descend(
    vols: Callable[[FloatArray], FloatArray],
    market: FloatArray,
    start: FloatArray,
    ranges: Sequence[Sequence[float]],
    free: np.ndarray,
    *,
    ftol: float,
    max_nfev: int,
) -> tuple[float, FloatArray]:
    """Half the least sum of squared misses, and the parameters at which ``vols`` reaches it.

    Only the ``free`` parameters leave their ``start``. Each has a range (low, high, step). The step
    gives its slope, and must be wide for a simulation, which is rough at a fine scale. A quote
    that the model cannot price counts as missed by its whole volatility.
    """
    low, high, steps = np.array(ranges)[free].T

    def with_fixed(y: Sequence[float]) -> FloatArray:
        x = start.copy()
        x[free] = y
        return x

    @cache
    def misses(y: tuple[float, ...]) -> FloatArray:
        return np.nan_to_num(vols(with_fixed(y))) - market

    def slopes(y: FloatArray) -> FloatArray:
        moved = np.array([misses(tuple(y + step)) for step in np.diag(steps)])
        return (moved - misses(tuple(y))).T / steps

    best = least_squares(
        lambda y: misses(tuple(y)).copy(),
        start[free].clip(low, high),
        slopes,
        (low, high),
        x_scale=steps / steps.max(),
        ftol=ftol,
        max_nfev=max_nfev,
    )
    return float(best.cost), with_fixed(best.x)
