"""One look for every figure: Okabe and Ito's colour-blind safe palette on an opaque card."""

from pathlib import Path
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib import ticker
from matplotlib.axes import Axes

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
INK = "#333333"

_FILE = Path(__file__).with_name("book.mplstyle")
STYLE: dict[Any, Any] = dict(mpl.rc_params_from_file(_FILE, use_default_template=False))
STYLE["axes.prop_cycle"] = cycler(color=COLOURS)


def use_style() -> None:
    """Give every later matplotlib figure the book's look."""
    mpl.rcParams.update(STYLE)


def log_axis(ax: Axes, which: str = "x") -> None:
    """Give an axis a logarithmic scale with plain labels.

    Parameters
    ----------
    ax
        The axes to change.
    which
        ``"x"``, ``"y"`` or ``"xy"``.
    """
    for name in which:
        ax.set(**{f"{name}scale": "log"})
        axis = ax.xaxis if name == "x" else ax.yaxis
        axis.set_major_locator(_RoundLogLocator())
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(ticker.NullFormatter())


class _RoundLogLocator(ticker.LogLocator):
    """Ticks at 1, 2, 5, or at 1, 3, or at whole decades, as the range widens."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        span = vmax / max(vmin, 1e-300)
        self.set_params(
            subs=(1, 2, 5) if span < 60 else (1, 3) if span < 1000 else (1,), numticks=9
        )
        return super().tick_values(vmin, vmax)
