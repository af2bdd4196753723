"""The stylised facts of a series of returns: fat tails, volatility clustering, mean reversion."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mgcore._support.checks import FloatArray, as_floats, as_int
from mgcore._support.doubts import as_returns
from mgcore.paper.price import variance_ratio


def tail(*, returns: ArrayLike, beyond: ArrayLike) -> FloatArray:
    """Share of the returns that lie more than ``beyond`` standard deviations from their mean.

    Parameters
    ----------
    returns
        One series of log returns or bids, in any unit. Prices draw a warning.
    beyond
        Distances from the mean, in standard deviations.

    Returns
    -------
    ndarray
        A share for each threshold, as a fraction.

    Examples
    --------
    >>> tail(returns=[-2, 0, 0, 0, 0, 0, 0, 2], beyond=[1, 3]).tolist()
    [0.25, 0.0]
    """
    sizes = np.sort(np.abs(_standardised(as_returns("returns", returns))))
    return 1 - np.searchsorted(sizes, as_floats("beyond", beyond), side="right") / len(sizes)


def kurtosis(*, returns: ArrayLike, lag: int = 1) -> float:
    """Excess kurtosis of sums of ``lag`` returns: 0 for a normal distribution.

    Parameters
    ----------
    returns
        One series of log returns or bids, in any unit. Prices draw a warning.
    lag
        How many returns each sum holds. The sums do not overlap.

    Returns
    -------
    float
        The excess kurtosis. It is positive for fat tails.

    Examples
    --------
    >>> kurtosis(returns=[-2, 0, 0, 0, 0, 0, 0, 2])
    1.0
    """
    z, lag = _standardised(as_returns("returns", returns)), as_int("lag", lag)
    sums = z[: len(z) // lag * lag].reshape(-1, lag).sum(axis=1)
    return float(np.mean(_standardised(sums) ** 4) - 3)


def clustering(*, returns: ArrayLike, lags: ArrayLike) -> FloatArray:
    """Autocorrelation of the absolute returns: positive if large moves follow large moves.

    Parameters
    ----------
    returns
        One series of log returns or bids, in any unit. Prices draw a warning.
    lags
        Steps of the series between the two returns that are compared.

    Returns
    -------
    ndarray
        A correlation for each lag.

    Examples
    --------
    >>> bool(clustering(returns=[1, -1] * 20 + [5, -5] * 20, lags=[1])[0] > 0.9)
    True
    """
    size = _standardised(np.abs(_standardised(as_returns("returns", returns))))
    spans = [as_int("lags", lag) for lag in np.ravel(lags)]
    if max(spans, default=0) >= len(size):
        raise ValueError(f"lags must be shorter than the {len(size)} returns")
    return np.array([np.mean(size[k:] * size[:-k]) for k in spans])


def summary(returns: ArrayLike) -> pd.Series:
    """Kurtosis, and clustering and the variance ratio at lags of 5 and 60 steps.

    Parameters
    ----------
    returns
        One series of log returns or bids, in any unit. Prices draw a warning.

    Returns
    -------
    Series
        The statistics, by name.

    Examples
    --------
    >>> summary(np.random.default_rng(0).normal(size=100_000)).round(1).abs().tolist()
    [0.0, 0.0, 0.0, 1.0, 1.0]
    """
    values = [kurtosis(returns=returns), *clustering(returns=returns, lags=[5, 60])]
    values += [*variance_ratio(returns=returns, lags=[5, 60])]
    names = [f"{name} {lag}" for name in ("clustering", "variance ratio") for lag in (5, 60)]
    return pd.Series(values, index=["kurtosis", *names])


def _standardised(values: FloatArray) -> FloatArray:
    if len(values) < 2 or np.ptp(values) == 0:
        raise ValueError("returns must be one series whose values differ, in size too")
    return (values - values.mean()) / values.std()
