"""Figures of curves and of fits."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from mgcore.paper.calibration.steps import Fit
from mgcore.paper.model import theory
from mgcore.paper.model.sweep import Curve
from mgcore.paper.price import nu
from mgcore.plots.style import COLOURS, INK, log_axis

_MARKERS = "Ds^ovP"


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots()[1]


def mark_critical(ax: Axes, alpha: float | None = None, label: str = r"$\alpha_c$") -> None:
    """Draw a dashed vertical line with a label.

    Parameters
    ----------
    ax
        The axes to draw on.
    alpha
        Where the line stands; by default at the minority game's exact critical point.
    label
        The words at its top.
    """
    alpha = theory.critical_alpha() if alpha is None else alpha
    ax.axvline(alpha, color=INK, linestyle="--", linewidth=0.9)
    place = ("data", "axes fraction")
    ax.annotate(label, (alpha, 1), (3, -2), xycoords=place, textcoords="offset points", va="top")


def phase_diagram(
    curve: Curve, ax: Axes | None = None, *, label: str | None = None, marker: str = "o"
) -> Axes:
    r"""Draw :math:`\sigma^2/N` against :math:`\alpha`, with standard errors.

    Parameters
    ----------
    curve
        The result of a sweep.
    ax
        The axes to draw on; by default those of a new figure.
    label, marker
        The name of the points in a legend, and their matplotlib marker.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, table = _axes(ax), curve.table
    ax.errorbar(
        table.alpha, table.sigma2 / table.N, table.sigma2_err / table.N, fmt=marker, label=label
    )
    ax.set(xlabel=r"$\alpha = P/N$", ylabel=r"volatility $\sigma^2/N$")
    log_axis(ax, "xy")
    return ax


def volatility_curve(fit: Fit, ax: Axes | None = None) -> Axes:
    """Draw the game's volatility against alpha, with the floor and the market's solutions.

    Parameters
    ----------
    fit
        A calibration, which supplies the curve, the depth and the variance.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, table = _axes(ax), fit.curve.table
    rate = nu(alpha=table.alpha, sigma2=table.sigma2, N=table.N, w=fit.w, variance=fit.variance)
    vol, name = 100 * np.sqrt(rate), f"“{fit.variance}”\nvariance"
    ax.errorbar(table.alpha, vol, vol * table.sigma2_err / table.sigma2 / 2, fmt=".-", label=name)
    ax.axhline(100 * fit.floor, color=INK, linestyle=":", linewidth=1, label="floor")
    found = fit.table.dropna(subset="alpha").drop_duplicates("alpha")
    ax.plot(
        found.alpha, 100 * found.model_vol, "o", mfc="none", ms=8, color=COLOURS[1], label="market"
    )
    ax.plot(found.alpha_other, 100 * found.model_vol, "o", mfc="none", ms=8, color=COLOURS[1])
    mark_critical(ax, fit.critical_alpha, "calmest")
    ax.set(xlabel=r"$\alpha = P/N$", ylabel="volatility of the price (%)")
    log_axis(ax, "xy")
    ax.legend(loc="upper left")
    return ax


def smiles(
    quotes: pd.DataFrame,
    ax: Axes | None = None,
    *,
    model_vol: ArrayLike | None = None,
    most: int = 4,
) -> Axes:
    """Draw the implied volatility against strike / spot, for a few maturities.

    Parameters
    ----------
    quotes
        A table with ``spot``, ``strike``, ``maturity`` in years and ``implied_vol`` as a fraction.
    ax
        The axes to draw on; by default those of a new figure.
    model_vol
        A model's volatility for each quote, as a fraction. It is drawn as lines.
    most
        The largest number of maturities to show.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = _axes(ax)
    table = quotes.assign(
        moneyness=quotes.strike / quotes.spot, model=np.nan if model_vol is None else model_vol
    ).dropna(subset="implied_vol")
    maturities = np.unique(table.maturity)
    if len(maturities) > 12:  # a whole chain: from a week to a year, where there is that much
        usual = maturities[(maturities > 0.015) & (maturities < 1.1)]
        maturities = usual if len(usual) >= most else maturities
    shown = np.unique(np.quantile(maturities, np.linspace(0, 1, most), method="nearest"))
    one_line = table.model.nunique() == 1
    for index, maturity in enumerate(shown):
        part = table[table.maturity == maturity].sort_values("moneyness")
        if len(part) > 60:
            part = _thinned(part)
        colour, marker = COLOURS[index % 6], _MARKERS[index % 6]
        label = f"{365 * maturity:.0f} days"
        ax.plot(
            part.moneyness, 100 * part.implied_vol, marker, mfc="none", color=colour, label=label
        )
        ax.plot(part.moneyness, 100 * part.model, color=INK if one_line else colour)
    ax.set(xlabel="moneyness (strike / spot)", ylabel="implied volatility (%)")
    key = ax.get_legend_handles_labels()[0]
    if model_vol is not None:
        key.append(Line2D([], [], color=INK, label="model" if one_line else "model (all lines)"))
    ax.legend(handles=key)
    return ax


def _thinned(part: pd.DataFrame) -> pd.DataFrame:
    """Up to 30 evenly spaced quotes, out of the money and within three standard deviations."""
    outside = (part.moneyness < 1) == (part.get("kind", "call") == "put")
    part = (
        part[outside] if part.moneyness[outside].min() < 1 < part.moneyness[outside].max() else part
    )
    reach = min(3 * part.implied_vol.median() * part.maturity.iloc[0] ** 0.5, 0.4)
    wanted = np.linspace(1 - reach, 1 + 0.75 * reach, 30)
    return part.iloc[np.unique(np.searchsorted(part.moneyness, wanted).clip(max=len(part) - 1))]


def fit_by_maturity(fit: Fit, ax: Axes | None = None, *, moneyness: ArrayLike) -> Axes:
    """Draw the market's volatility (solid) and the game's (dashed) against maturity.

    Parameters
    ----------
    fit
        A calibration.
    ax
        The axes to draw on; by default those of a new figure.
    moneyness
        Levels of strike / spot. The quoted strike nearest to each is drawn, and named in the key.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, ratio = _axes(ax), fit.table.strike / fit.table.spot
    for index, level in enumerate(np.ravel(moneyness)):
        distance = (ratio - level).abs()
        part = fit.table[np.isclose(distance, distance.min())].sort_values("maturity")
        colour, marker = COLOURS[index % 6], _MARKERS[index % 6]
        label = f"strike/spot {(part.strike / part.spot).mean():.2f}"
        look: dict = {"mfc": "none", "ms": 7, "color": colour, "label": label}
        ax.plot(part.maturity, 100 * part.implied_vol, f"{marker}-", **look)
        ax.plot(part.maturity, 100 * part.model_vol, ".--", color=colour)
    ax.set(xlabel="maturity (years)", ylabel="implied volatility (%)")
    market = Line2D([], [], marker="o", mfc="none", ms=7, color=INK, label="market (solid)")
    game = Line2D([], [], marker=".", linestyle="--", color=INK, label="game (dashed)")
    ax.legend(handles=[*ax.get_legend_handles_labels()[0], market, game])
    return ax
