"""The picture that the command and the upload form give."""

import io

import matplotlib as mpl
import matplotlib.dates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mgcore.beyond.report import Report
from mgcore.market.index import term_structure
from mgcore.paper.calibration.steps import Fit
from mgcore.plots.figures import smiles, volatility_curve
from mgcore.plots.style import COLOURS, INK, STYLE, log_axis

_LEVELS = {
    "swap_vol": ("index", COLOURS[2], "D"),
    "atm_vol": ("at the money", COLOURS[3], "s"),
    "atm_45": ("at the money, 45 days", COLOURS[4], "^"),
}


def fit_overview(fit: Fit) -> Figure:
    """The smiles with their fit beside the game's curve, as a figure that needs no display.

    Parameters
    ----------
    fit
        The result of :func:`mgcore.calibrate`.

    Returns
    -------
    Figure
        The figure, which ``savefig`` writes to a file.
    """
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(7.4, 3.9))
        _fit(fit, *figure.subplots(1, 2))
    return figure


def picture(report: Report, kind: str) -> bytes:
    """One day's term structure, smiles and alpha; or alpha through time.

    Parameters
    ----------
    report
        What to draw.
    kind
        The format of the bytes: ``"png"``, ``"svg"`` or ``"pdf"``.
    """
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(7.4, 6.4))
        (_one_day if len(report.fits) == 1 else _many_days)(report, figure)
        data = io.BytesIO()
        figure.savefig(data, format=kind, dpi=150)
    return data.getvalue()


def _fit(fit: Fit, left: Axes, right: Axes) -> None:
    smiles(fit.table, left, model_vol=fit.table.model_vol)
    left.set_title("Market (hollow), least squares (lines)")
    _span_a_point(left)
    volatility_curve(fit, right).set_title(f"The game at w = {fit.w:.3g}")
    _legend_below(right)


def _span_a_point(ax: Axes) -> None:
    """Make an axis of volatility at least two points tall, or it would magnify rounding errors."""
    low, high = ax.get_ylim()
    middle = (low + high) / 2
    ax.set_ylim(min(low, middle - 1), max(high, middle + 1))


def _legend_below(ax: Axes) -> None:
    """Inside, a legend could cover the curve or the name of the calmest point."""
    handles, labels = ax.get_legend_handles_labels()
    names = [label.replace("\n", " ") for label in labels]
    ax.legend(handles, names, loc="upper center", bbox_to_anchor=(0.45, -0.2), ncols=2)


def _one_day(report: Report, figure: Figure) -> None:
    axes, fit = figure.subplot_mosaic("tt;lr", height_ratios=[2, 3]), report.fits[0]
    _fit(fit, axes["l"], axes["r"])
    axes["r"].get_legend_handles_labels()[0][1].set_label("least squares")
    try:
        terms = term_structure(quotes=fit.table)
    except ValueError:  # the summary gives the reason
        terms = pd.DataFrame(np.nan, [0], ["maturity", "swap_vol", "atm_vol"])
    for row in report.levels.itertuples():
        label, colour, marker = _LEVELS[row.name]
        if row.name in terms:
            line = "variance swap" if row.name == "swap_vol" else label
            days, vols = 365 * terms["maturity"], 100 * terms[row.name]
            axes["t"].plot(days, vols, f"{marker}-", mfc="none", color=colour, label=line)
        axes["t"].plot(row.days, 100 * row.vol, marker, color=colour, ms=8)
        axes["r"].plot(row.alpha, 100 * row.vol, marker, color=colour, ms=6, label=label)
    axes["t"].axvline(report.days, color=INK, linestyle=":", linewidth=1)
    axes["t"].set(xlabel="days to expiry", ylabel="volatility (%)")
    axes["t"].set_title(f"Each expiry (hollow), and {report.days:g} and 45 days (filled)")
    log_axis(axes["t"])
    axes["t"].legend()
    _span_a_point(axes["t"])
    _legend_below(axes["r"])


def _many_days(report: Report, figure: Figure) -> None:
    top, bottom = figure.subplots(2, sharex=True)
    for name, days in report.levels.groupby("name", sort=False):
        label, colour, marker = _LEVELS[name]
        look = {"marker": marker, "ms": 4.5 if len(days) < 60 else 1.5, "color": colour}
        top.plot(days.date, 100 * days.vol, label=label, **look)
        bottom.plot(days.date, days.alpha, **look)
        bottom.fill_between(days.date, days.alpha_low, days.alpha_high, color=colour, alpha=0.2)
    bottom.axhline(report.fits[0].critical_alpha, color=INK, linestyle="--", linewidth=0.9)
    ticks = matplotlib.dates.AutoDateLocator(minticks=1, maxticks=7)
    bottom.xaxis.set(
        major_locator=ticks, major_formatter=matplotlib.dates.DateFormatter("%Y-%m-%d")
    )
    top.set(title=f"Volatility over {report.days:g} days", ylabel="volatility (%)")
    bottom.set(title="Its α, with 95% intervals; dashed, the calmest point", ylabel="α")
    _span_a_point(top)
    bottom.set_ylim(bottom=0)
    top.legend()
