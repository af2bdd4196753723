"""The two-step calibration of the paper's section 5: w from the floor, then alpha from quotes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mgcore._support import doubts
from mgcore._support.checks import FloatArray, as_floats, one_of
from mgcore.paper.calibration.inversion import VolatilityMap, solve
from mgcore.paper.calibration.quotes import mixture, option_terms, options_at, with_implied_vols
from mgcore.paper.model.sweep import Curve

#: The lowest VDAX close that the paper reports, for 11 February 2005.
PAPER_FLOOR = 0.1098
FLOOR_ERROR = 0.1
MODES = ("surface", "maturity", "quote")


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A calibration to quotes. The answer is :attr:`alpha`.

    Parameters
    ----------
    w
        The depth per agent that puts the floor at the calmest point.
    sse
        The sum of the squared errors, in volatility points, over the quotes that were fitted.
    critical_alpha
        The calmest point of the curve; see :func:`market_depth`. The quotes have no part in it.
    floor, per, curve, variance
        As given to :func:`calibrate`.
    flagged
        The number of quotes that were not fitted. Each has NaN and a ``reason`` in the table.
    table
        The quotes, with the columns of :func:`implied_alpha` and ``model_price``.
    """

    w: float
    sse: float
    critical_alpha: float
    floor: float
    per: str
    flagged: int
    table: pd.DataFrame
    curve: Curve
    variance: str = "paper"

    @property
    def alpha(self) -> float:
        """The fitted alpha. Where there are several, their mean over the quotes, as in the paper."""
        return float(self.table["alpha"].mean())

    def __repr__(self) -> str:
        return (
            f"Fit(alpha={self.alpha:.4g}, variance={self.variance!r}, per={self.per!r}, "
            f"w={self.w:.4g}, floor={self.floor:g}, sse={self.sse:.5g}, flagged={self.flagged})"
        )


def market_depth(*, curve: Curve, floor: float = PAPER_FLOOR, variance: str = "paper") -> float:
    r"""Step one: the w at which the game's calmest point has the volatility ``floor``.

    This is equation (4.1), the paper's equation 19, at the point where :math:`\sigma^2/N` is lowest:

    .. math:: w = \frac{\sqrt{\alpha_*}\;\sigma_*}{N_*\times\text{floor}}

    The simulated points are noisy and the minimum is flat, so it is taken from a polynomial
    through the points around it.

    Parameters
    ----------
    curve
        From :func:`minority_curve` or :func:`grand_canonical_curve`.
    floor
        The lowest volatility per year on record, as a fraction.
    variance
        ``"paper"``, ``"full"`` or ``"game"``; see :func:`nu`. Each has a w of its own.

    Returns
    -------
    float
        The depth per agent, w.

    Examples
    --------
    >>> from mgcore import minority_curve
    >>> curve = minority_curve(P=16, samples=8)
    >>> market_depth(curve=curve, floor=0.1) / market_depth(curve=curve, floor=0.2)
    2.0
    """
    return VolatilityMap.of(curve, floor, variance).w


def implied_alpha(
    *,
    vol: ArrayLike,
    curve: Curve,
    floor: float = PAPER_FLOOR,
    floor_error: float = 0.1,
    whole: bool = False,
    variance: str = "paper",
) -> pd.DataFrame:
    """Step two: for each volatility, the alpha at which the game has it.

    The curve is searched outwards from its calmest point on both sides. The rows of the result
    are numbered from 0. If ``vol`` has another index, a warning says so.

    Parameters
    ----------
    vol
        Volatilities per year, as fractions: 0.2 for 20%.
    curve
        From :func:`minority_curve` or :func:`grand_canonical_curve`.
    floor
        The lowest volatility per year on record, as a fraction.
    floor_error
        How far the floor may be off, as a fraction of itself.
    whole
        Whether to keep to games with whole numbers of agents. Then ``model_vol`` may miss a little.
    variance
        ``"paper"``, ``"full"`` or ``"game"``; see :func:`nu`. Under the last two, a calm market
        has a solution on each side.

    Returns
    -------
    pandas.DataFrame
        A row for each volatility, with these columns:

        - ``alpha`` is the solution on the sparse side if there is one, and ``alpha_other`` a
          second solution on the crowded side. ``model_vol`` is the volatility at ``alpha``.
        - ``phase`` names the side of ``alpha`` in the paper's words: ``"asymmetric"`` for sparse
          and ``"symmetric"`` for crowded.
        - ``alpha_low`` and ``alpha_high`` span 95% of the results when the curve's deals are
          resampled and the floor is drawn evenly within its error. ``noise_low`` and
          ``noise_high`` do the same for the resampling alone. An end is NaN where it lies off the
          curve, or if the curve has only one deal.
        - ``reason`` says why a volatility has no alpha.

    Examples
    --------
    >>> from mgcore import minority_curve
    >>> implied_alpha(vol=[0.3, 0.001], curve=minority_curve(P=16, samples=8)).phase.tolist()
    ['asymmetric', '']
    """
    vol_map = VolatilityMap.of(curve, floor, variance)
    vols = as_floats("vol", vol, above=0).ravel()
    doubts.doubt_vol("vol", vols)
    doubts.doubt_lost_index(vol=vol)
    return solve(vol_map, vols, floor_error, whole)


def calibrate(
    *,
    quotes: pd.DataFrame,
    curve: Curve,
    floor: float = PAPER_FLOOR,
    per: str = "surface",
    floor_error: float = 0.1,
    whole: bool | None = None,
    moneyness: ArrayLike | None = None,
    days: ArrayLike | None = None,
    variance: str = "paper",
) -> Fit:
    """Both steps: w from the floor, and then alpha by least squares, equation (4.2).

    See :func:`implied_alpha` for the search and the interval.

    Parameters
    ----------
    quotes
        A table with ``spot``, ``strike``, ``maturity`` (years, or timedeltas), ``rate``, and
        ``implied_vol`` or ``price``; ``kind`` and ``dividend`` are optional. Rates and
        volatilities are fractions per year. Given both, ``implied_vol`` is used, with a warning if
        ``price`` contradicts it.
    curve
        From :func:`minority_curve` or :func:`grand_canonical_curve`.
    floor
        The lowest volatility per year on record, as a fraction.
    per
        What shares one alpha: the ``"surface"``, a ``"maturity"`` or a single ``"quote"``.
    floor_error
        How far the floor may be off, as a fraction of itself.
    whole
        Whether to keep to games with whole numbers of agents; by default only per quote.
    moneyness, days
        The lowest and highest strike / spot, such as ``(0.88, 1.1)``, and calendar days to expiry,
        of the quotes to fit. Every quote counts equally, so without a band the many far strikes
        of a whole chain decide the answer.
    variance
        ``"paper"``, ``"full"`` or ``"game"``; see :func:`nu`.

    Returns
    -------
    Fit
        The depth ``w``, the fitted ``alpha``, the squared error ``sse``, and a ``table`` with the
        fit of each quote, or the ``reason`` why it has none.

    Examples
    --------
    >>> from mgcore import dax_2002, minority_curve
    >>> round(calibrate(quotes=dax_2002(), curve=minority_curve(P=16, samples=8)).sse)
    5697
    """
    one_of("per", per, MODES)
    if whole is None:
        whole = per == "quote"
    table, reasons = with_implied_vols(quotes)
    if mixed := mixture(table):
        doubts.warn(f"{mixed}, and they are fitted together")
    terms = option_terms(table)
    keep_to_bands(terms, reasons, moneyness, days)
    usable = reasons == ""
    option = options_at(terms, usable)
    market = table["implied_vol"][usable].to_numpy(float)

    # Step one.
    vol_map = VolatilityMap.of(curve, floor, variance)

    # Step two. A group shares one volatility, and least squares makes that the mean of its quotes.
    labels = {"surface": np.zeros(len(market)), "maturity": option.maturity, "quote": market}[per]
    _, group = np.unique(labels, return_inverse=True)
    group_means = np.bincount(group, weights=market) / np.bincount(group)
    fitted = solve(vol_map, group_means, floor_error, whole).iloc[group]

    model = fitted["model_vol"].to_numpy()
    reached = ~np.isnan(model)
    prices = np.where(reached, option.price(np.nan_to_num(model)), np.nan)
    misses = pd.Series(100 * (model - market))  # in volatility points
    return Fit(
        w=vol_map.w,
        sse=float((misses**2).sum(min_count=1)),
        critical_alpha=vol_map.calmest,
        floor=vol_map.floor,
        per=per,
        flagged=len(table) - int(reached.sum()),
        table=_joined(table, fitted.assign(model_price=prices), reasons),
        curve=curve,
        variance=variance,
    )


def keep_to_bands(
    terms: dict[str, np.ndarray],
    reasons: np.ndarray,
    moneyness: ArrayLike | None,
    days: ArrayLike | None,
) -> None:
    """Give a reason to each usable quote that lies outside a band."""

    def keep(name: str, values: FloatArray, band: FloatArray) -> None:
        if band.shape != (2,) or band[0] > band[1]:
            raise ValueError(f"{name} must be a low and a high end, got {band.tolist()}")
        inside = (band[0] * (1 - 1e-9) <= values) & (values <= band[1] * (1 + 1e-9))
        reasons[(reasons == "") & ~inside] = f"outside the band of {name}"

    if moneyness is not None:
        ratio = terms["strike"] / np.where(terms["spot"] > 0, terms["spot"], np.nan)
        keep("moneyness", ratio, as_floats("moneyness", moneyness, least=0))
    if days is not None:
        keep("days", 365 * terms["maturity"], as_floats("days", days, least=0, unit="days"))
    if not (reasons == "").any():
        raise doubts.EmptyBand("no usable quote lies in that band of moneyness and days")


def _joined(quotes: pd.DataFrame, fitted: pd.DataFrame, reasons: np.ndarray) -> pd.DataFrame:
    """All the quotes, with the columns of ``fitted``, which has a row for each usable one."""
    usable, variance = reasons == "", fitted["variance"].iloc[0]
    fitted = fitted.set_axis(np.flatnonzero(usable)).reindex(range(len(quotes)))
    fitted["phase"] = fitted["phase"].fillna("")
    fitted["variance"] = variance
    fitted["reason"] = np.where(usable, fitted.pop("reason"), reasons)
    table = quotes.drop(columns=fitted.columns, errors="ignore")
    table[fitted.columns] = fitted.set_axis(table.index)
    return table
