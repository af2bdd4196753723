"""Scores models of the volatility surface on quotes that they have not seen.

A *model* is a function ``model(seen, wanted)``: it is fitted to the quotes ``seen`` and returns
an implied volatility for each of the quotes ``wanted``.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mgcore._support import doubts
from mgcore._support.checks import FloatArray, as_floats, one_of
from mgcore.beyond.contest.models import CONTROL, ENTRANTS
from mgcore.paper.calibration.quotes import with_implied_vols
from mgcore.paper.calibration.steps import MODES, PAPER_FLOOR, calibrate
from mgcore.paper.model.sweep import Curve
from mgcore.paper.price import VARIANCES

Model = Callable[[pd.DataFrame, pd.DataFrame], ArrayLike]


def score(
    *, quotes: pd.DataFrame, models: Mapping[str, Model], splits: Mapping[str, ArrayLike]
) -> pd.DataFrame:
    """Squared errors in volatility points, a row for each model, summed over all usable quotes.

    The column ``in sample`` fits all the quotes. Each split has a column too, which predicts each
    of its groups from the others.

    Parameters
    ----------
    quotes
        A table as for :func:`mgcore.calibrate`.
    models
        Functions ``model(seen, wanted)`` by name. Each returns a volatility per year, as a
        fraction, for each wanted quote in order.
    splits
        Ways to group the quotes, by name. Each is a label for every quote, in order.

    Returns
    -------
    DataFrame
        A row for each model, and a column for each test.

    Examples
    --------
    >>> from mgcore import dax_2002
    >>> quotes = dax_2002()
    >>> table = score(quotes=quotes, models={"flat": flat}, splits={"held out": quotes.days})
    >>> round(table.loc["flat", "in sample"].item())
    5697
    """
    table, reasons = with_implied_vols(quotes)
    usable = reasons == ""
    table = table[usable]

    def error(name: str, seen: pd.DataFrame, wanted: pd.DataFrame) -> float:
        predicted = _predict(name, models[name], seen, wanted)
        misses = 100 * (predicted - wanted["implied_vol"].to_numpy())
        return float(np.sum(misses**2))

    columns = {"in sample": [error(name, table, table) for name in models]}
    for split, labels in splits.items():
        doubts.doubt_order(quotes=quotes, **{f"splits[{split!r}]": labels})
        masks = _groups(split, labels, usable)
        columns[split] = [
            sum(error(name, table[~out], table[out]) for out in masks) for name in models
        ]
    return pd.DataFrame(columns, index=list(models))


def _predict(name: str, model: Model, seen: pd.DataFrame, wanted: pd.DataFrame) -> FloatArray:
    """The model's volatilities for quotes whose own it cannot see."""
    answer = model(seen.copy(), wanted.drop(columns=["implied_vol", "price"], errors="ignore"))
    label = f"the volatility of models[{name!r}]"
    vols = np.squeeze(np.asarray(answer, dtype=float))
    if vols.shape not in ((), (len(wanted),)):
        raise ValueError(
            f"models[{name!r}] must return one volatility for each of the {len(wanted)} quotes "
            f"wanted, but returned the shape {np.shape(answer)}"
        )
    doubts.doubt_order(wanted=wanted, **{label: answer})
    doubts.doubt_vol(label, pd.Series(vols.ravel()).median())  # one wild quote is only a bad miss
    return vols


def _groups(split: str, labels: ArrayLike, usable: np.ndarray) -> list[np.ndarray]:
    """For each group, which of the usable quotes are in it."""
    labels = np.squeeze(np.asarray(labels))
    if labels.shape == usable.shape and not pd.isna(labels[usable]).any():
        masks = [labels[usable] == group for group in np.unique(labels[usable])]
        if len(masks) >= 2:
            return masks
    raise ValueError(f"splits[{split!r}] must sort every quote into one of several groups")


def checkerboard(quotes: pd.DataFrame) -> np.ndarray:
    """0 or 1 for each quote, alternating along each maturity's own strikes, and along maturities.

    A call and a put with the same strike and maturity fall in the same half.

    Parameters
    ----------
    quotes
        A table with ``strike`` and ``maturity``, of which only the order counts.

    Returns
    -------
    ndarray
        The half that each quote belongs to.

    Examples
    --------
    >>> checkerboard(pd.DataFrame({"strike": [1, 2, 1, 2], "maturity": [1, 1, 2, 2]})).tolist()
    [0, 1, 1, 0]
    """
    expiry = np.unique(quotes["maturity"], return_inverse=True)[1]
    strike = quotes["strike"].groupby(expiry).rank(method="dense", na_option="bottom")
    return (expiry + strike.to_numpy(int) - 1) % 2


def flat(seen: pd.DataFrame, wanted: pd.DataFrame) -> FloatArray:
    """The model of one volatility for the whole surface.

    Parameters
    ----------
    seen
        The quotes to fit, with ``maturity`` in years and ``implied_vol`` as a fraction.
    wanted
        The quotes whose volatility is to be predicted.

    Returns
    -------
    ndarray
        A volatility for each quote that is asked for.
    """
    return np.full(len(wanted), seen["implied_vol"].mean())


def by_maturity(seen: pd.DataFrame, wanted: pd.DataFrame) -> FloatArray:
    """The model of one volatility per maturity; an unseen maturity takes its neighbour's.

    Parameters
    ----------
    seen
        The quotes to fit, with ``maturity`` in years and ``implied_vol`` as a fraction.
    wanted
        The quotes whose volatility is to be predicted.

    Returns
    -------
    ndarray
        A volatility for each quote that is asked for.
    """
    return _nearest(seen, seen.groupby("maturity")["implied_vol"].transform("mean"), wanted)


def game(*, curve: Curve, per: str, floor: float = PAPER_FLOOR, variance: str = "paper") -> Model:
    """The paper's calibration as a model; an unseen quote takes its nearest neighbour's alpha.

    Parameters
    ----------
    curve, per, variance
        As for :func:`mgcore.calibrate`.
    floor
        The lowest volatility per year on record, as a fraction.

    Returns
    -------
    Model
        A model that :func:`score` takes.
    """
    one_of("per", per, MODES)
    one_of("variance", variance, VARIANCES)

    def model(seen: pd.DataFrame, wanted: pd.DataFrame) -> FloatArray:
        fit = calibrate(quotes=seen, curve=curve, floor=floor, per=per, variance=variance)
        return _nearest(seen, fit.table["model_vol"], wanted)

    return model


def heston(seen: pd.DataFrame, wanted: pd.DataFrame) -> FloatArray:
    """Heston's stochastic volatility model, its five parameters fitted by least squares.

    Parameters
    ----------
    seen
        The quotes to fit, with ``maturity`` in years and ``implied_vol`` as a fraction.
    wanted
        The quotes whose volatility is to be predicted.

    Returns
    -------
    ndarray
        A volatility for each quote that is asked for.
    """
    return ENTRANTS["heston"](seen, wanted)


def contestants(*, placebo: bool = False) -> dict[str, Model]:
    """The models of chapter 8, by name. Each fits all its parameters to the quotes ``seen``.

    ``heston`` and ``bates`` are the standard ones. ``normal``, ``student-t`` and ``game`` put noise,
    or the grand canonical game's bids, through a depth that follows past returns. In ``agents``
    the depth is fixed, and falls call producers into the game. The simulated ones round
    maturities to whole days; ``agents`` and ``game`` take up to a minute on two cores.

    Parameters
    ----------
    placebo
        Whether to include ``fear on noise``, which is ``agents`` without the agents.

    Returns
    -------
    dict
        For each name, a model that :func:`score` takes.

    Examples
    --------
    >>> from mgcore import dax_2002
    >>> quotes = dax_2002().query("days == 41")
    >>> bool(abs(contestants()["heston"](quotes, quotes) - quotes.implied_vol).max() < 0.01)
    True
    """
    return {name: model for name, model in ENTRANTS.items() if placebo or name != CONTROL}


def _nearest(seen: pd.DataFrame, values: pd.Series, wanted: pd.DataFrame) -> FloatArray:
    """For each wanted quote, the value at the nearest maturity seen, and there the nearest strike."""
    seen_years, wanted_years = (
        as_floats("maturity", table["maturity"], missing=True, unit="years")
        for table in (seen, wanted)
    )
    found = []
    for maturity, strike in zip(wanted_years, wanted["strike"], strict=True):
        gaps = (seen["strike"] - strike).abs(), np.abs(np.log(seen_years / maturity))
        found.append(np.lexsort(gaps)[0])
    return values.to_numpy(float)[found]
