"""What the command and the upload form say about a chain: as text, as JSON and as CSV."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mgcore._support import doubts
from mgcore.market.errors import some
from mgcore.market.index import Chain
from mgcore.paper.calibration.quotes import option_terms, options_of, with_implied_vols
from mgcore.paper.calibration.steps import (
    FLOOR_ERROR,
    Fit,
    calibrate,
    implied_alpha,
    keep_to_bands,
    market_depth,
)
from mgcore.paper.model.sweep import Curve
from mgcore.paper.price import VARIANCES

_GAMES = {"mg": "Minority game", "gcmg": "Grand canonical minority game"}
_ALPHA = ["alpha", "alpha_low", "alpha_high", "phase", "alpha_other"]
_NOISE = ["noise_low", "noise_high"]
_LATE = [*_NOISE, "date", "underlying", "root", "variance"]  # columns that follow those of format 1
_LEVELS = {"swap_vol": "index", "atm_vol": "at the money", "atm_45": "at the money"}
_VDAX_DAYS = 45  # the horizon of the old VDAX, from which the paper has its floor
_SIDES = {"asymmetric": "sparse side", "symmetric": "crowded side"}
_MOST_ROWS = 4


@dataclass(frozen=True, eq=False)
class Report:
    """The volatilities of a chain, and the game's alpha for them. :meth:`of` makes one.

    Parameters
    ----------
    days
        The horizon of the index, in calendar days.
    fits
        The least-squares fit of each day, in order.
    levels
        Three rows for each ``date``, each with a ``vol`` (a fraction) and its alpha. Their ``name``
        is ``swap_vol`` for the index, ``atm_vol`` at the money, and ``atm_45`` for that at 45 days.
    mean_vol
        The mean volatility of the last day's quotes within the bands, which least squares seeks.
    """

    days: float
    fits: list[Fit]
    levels: pd.DataFrame
    mean_vol: float = np.nan

    @classmethod
    def of(
        cls,
        quotes: pd.DataFrame,
        *,
        curve: Curve,
        floor: float,
        horizon: float = 30,
        variance: str = "paper",
        **options: Any,
    ) -> "Report":
        """The report on some quotes. A day with no usable quote, or none in the bands, is passed over.

        Parameters
        ----------
        quotes
            One underlying on one or more days, as from :func:`read_quotes`.
        curve
            The game, as from :func:`minority_curve`.
        floor
            The lowest volatility per year, as a fraction.
        horizon
            That of the index, in calendar days.
        variance
            ``"paper"``, ``"full"`` or ``"game"``; see :func:`nu`.
        **options
            Further arguments of :func:`calibrate`.
        """
        days = [quotes] if "date" not in quotes else [day for _, day in quotes.groupby("date")]
        game: dict[str, Any] = {"curve": curve, "floor": floor, "variance": variance}
        rows, fits, empty = [], [], {}
        for day in (day for day in days if day["implied_vol"].notna().any()):
            chain, date = Chain(day), day["date"].iloc[0] if "date" in day else None
            try:
                fits.append(calibrate(quotes=day, **game, **options))
            except doubts.EmptyBand as error:
                empty[str(date)[:10]] = str(error)
                continue
            for name in _LEVELS:
                span, figure = (_VDAX_DAYS, "atm_vol") if name == "atm_45" else (horizon, name)
                try:
                    vol, doubt = chain.at(span, figure)
                except ValueError as error:
                    vol, doubt = np.nan, str(error)
                rows.append((date, name, span, vol, doubt))
        problem = next(iter(empty.values()), "there is no usable quote")
        if not fits:
            raise ValueError(problem)
        if empty:
            doubts.warn(f"passed over {some(empty)}: {problem}")
        levels = pd.DataFrame(rows, columns=["date", "name", "days", "vol", "doubt"])
        known = levels["vol"].notna()
        solved = implied_alpha(vol=levels["vol"].fillna(floor), **game)
        mean_vol = _mean_vol(fits[-1], options.get("moneyness"), options.get("days"))
        return cls(horizon, fits, levels.join(solved[known]), mean_vol)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The quotes of all days with their fit."""
        table = pd.concat([fit.table for fit in self.fits]).sort_index()
        return table[sorted(table, key=lambda name: name in _LATE)]

    @cached_property
    def by_variance(self) -> pd.DataFrame:
        """The last day's levels and its one least-squares volatility, under each variance."""
        fit, last_day = self.fits[-1], self.levels.tail(len(_LEVELS))
        mean = {"name": ["least squares"], "vol": [self.mean_vol]}
        rows = pd.concat([last_day[["name", "days", "vol"]].replace(_LEVELS), pd.DataFrame(mean)])
        rows = rows.dropna(subset="vol").reset_index(drop=True)
        game: dict[str, Any] = {"vol": rows["vol"], "curve": fit.curve, "floor": fit.floor}
        return pd.concat(implied_alpha(**game, variance=name).assign(**rows) for name in VARIANCES)

    def summary(self) -> str:
        """One screen for one day, and otherwise a line a day."""
        fit, table = self.fits[-1], self.table
        about = [str(table["underlying"].iloc[0])] if "underlying" in table else []
        if "date" in table and len(self.fits) == 1:
            about.append(f"{table['date'].iloc[0]:%Y-%m-%d}")
        lines = [
            f"{', '.join([*about, _GAMES.get(fit.curve.game, 'Your game')])}, variance {fit.variance!r}",
            f"The floor of {fit.floor:.2%} is put at the calmest point, alpha = "
            f"{fit.critical_alpha:.3g}, so w = {fit.w:.4g}.",
            *(self._one_day() if len(self.fits) == 1 else self._many_days()),
            "The index suits a floor from the VIX or VDAX-NEW; 45 days suits the paper's old VDAX.",
            *self._variances(),
            *(_least_squares(fit) if len(self.fits) == 1 else []),
        ]
        if left_out := _left_out(table):
            reason, count = next(iter(left_out.items()))
            lines.append(
                f"Quotes left out: {sum(left_out.values()):,}, of which {count:,} as {reason!r}."
            )
        lines.append(
            "Alpha restates the ratio of volatility to floor; it is no evidence for the game."
        )
        return "\n".join(lines)

    def _variances(self) -> list[str]:
        corner = "alpha by variance" if len(self.fits) == 1 else "last day, by variance"
        lines = [f"{corner:22}volatility  " + "".join(f"{name:18}" for name in VARIANCES)]
        for _, rows in self.by_variance.groupby(level=0):
            cells = "".join(f"{_solutions(row):18}" for row in rows.itertuples())
            name, days, vol = rows[["name", "days", "vol"]].iloc[0]
            lines.append(f"{_label(name, days):22}{vol:10.2%}  {cells}")
        return [line.rstrip() for line in lines] + _past_the_sweep(self.fits[-1])

    def _one_day(self) -> list[str]:
        heading = f"volatility  alpha  95%: noise       and floor +-{FLOOR_ERROR:.0%}"
        lines = [f"{'':22}{heading}"]
        for row in self.levels.itertuples():
            label = _label(_LEVELS[row.name], row.days)
            if pd.isna(row.vol):
                lines.append(f"{label:22}none: {row.doubt}")
                continue
            solution = row.reason or (
                f"{row.alpha:5.3g}  {_span(row.noise_low, row.noise_high):15}  "
                f"{_span(row.alpha_low, row.alpha_high):15}  {_SIDES[row.phase]}"
            )
            lines.append(f"{label:22}{row.vol:10.2%}  {solution}")
            lines += [f"  (This {row.doubt}.)"] if row.doubt else []
        return lines

    def _many_days(self) -> list[str]:
        def vol(row: Any) -> str:
            text = "none" if pd.isna(row.vol) else f"{row.vol:.2%}"
            return f"{text:>7}{'*' if row.doubt else ' '} "

        def alpha(row: Any) -> str:
            if pd.isna(row.alpha):
                return "" if pd.isna(row.vol) else "off the curve"
            return f"{row.alpha:.3g} ({_span(row.alpha_low, row.alpha_high)})"

        days = f"{self.days:g} days"
        lines = [
            f"{'':13}{'index':33}at the money",
            f"{'':11}{days:>7}  {'alpha (95%)':25}{days:>7}  {_VDAX_DAYS} days  alpha (95%)",
        ]
        for index, atm, old in _by_day(list(self.levels.itertuples())):
            cells = f"{vol(index)}{alpha(index):24} {vol(atm)}{vol(old)}{alpha(old)}"
            lines.append(f"{index.date:%Y-%m-%d} {cells}".rstrip())
        if len(starred := self.levels["doubt"][self.levels["doubt"] != ""]):
            lines.append(f"The JSON explains each *. The first: {starred.iloc[0]}.")
        return lines

    def as_json(self) -> str:
        """Everything in the report, with null for what is missing."""
        fit, table = self.fits[-1], self.table
        keys = {"surface": [], "maturity": ["maturity"], "quote": ["maturity", "strike"]}[fit.per]
        keys += [*_ALPHA, "model_vol", *_NOISE, *table.columns.intersection(["date"])]
        shown = ["days", "date", "vol", *_ALPHA, *_NOISE, "reason", "doubt"]
        levels = _by_day(_records(self.levels[shown]))
        history = [{**index, "atm": atm, "atm_45": old} for index, atm, old in levels]
        errors = [fit.sse for fit in self.fits if pd.notna(fit.sse)]
        content = {
            "game": fit.curve.game,
            "variance": fit.variance,
            "per": fit.per,
            "floor": fit.floor,
            "w": fit.w,
            "critical_alpha": fit.critical_alpha,
            "index": history[-1],
            "by_day": history,
            "by_variance": _records(
                self.by_variance[["variance", "name", "days", "vol", *_ALPHA, "reason"]]
            ),
            "sse": sum(errors) if errors else None,
            "flagged": _left_out(table),
            "solutions": _records(pd.concat(map(_groups, self.fits))[keys]),
            "table": _records(table),
        }
        return json.dumps(content, indent=1, allow_nan=False) + "\n"

    def as_csv(self) -> bytes:
        """The table. A name from the user's file that a spreadsheet would run gets an apostrophe."""
        table = self.table.copy()
        for name in table.columns.intersection(["underlying", "root"]):
            table[name] = table[name].str.replace(r"^(?=\s*[-+=@])", "'", regex=True)
        return table.to_csv(index=False).encode()


Answer = Report  # its name in earlier releases


def _mean_vol(fit: Fit, moneyness: Any, days: Any) -> float:
    """The mean over the quotes that entered a fit, whether or not the curve reached them."""
    table, reasons = with_implied_vols(fit.table)
    keep_to_bands(option_terms(table), reasons, moneyness, days)
    return float(table["implied_vol"][reasons == ""].mean())


def _label(name: str, days: float) -> str:
    return name if pd.isna(days) else f"{name}, {days:g} days"


def _by_day(rows: list) -> list[list]:
    """The rows of ``levels`` in groups, one for each day."""
    return [rows[at : at + len(_LEVELS)] for at in range(0, len(rows), len(_LEVELS))]


def _past_the_sweep(fit: Fit) -> list[str]:
    """What a table without a second solution does not prove."""
    end = f"down to alpha = {fit.curve.table['alpha'].min():.3g}"
    sought = f"In brackets: a second solution, on the crowded side, sought {end}. It may lie"
    if fit.curve.game != "mg":
        return [sought, "further down."]
    # However slowly a crowd learns, alpha sigma^2 / N tends to 1 / pi as it grows.
    ceiling = 1 / (market_depth(curve=fit.curve, floor=fit.floor, variance="game") * np.pi**0.5)
    law = "any crowd stampedes below about gamma/4"
    return [sought, f"beyond, as {law}. Under 'game', crowds reach about {ceiling:.0%}."]


def _least_squares(fit: Fit) -> list[str]:
    fitted, groups = fit.table[fit.table["alpha"].notna()], _groups(fit)
    lines = [
        f"The paper's least squares, one alpha per {fit.per}, fitted to {len(fitted):,} of "
        f"{len(fit.table):,} quotes:"
    ]
    if not len(fitted):
        return lines
    shown = groups.iloc[np.unique(np.linspace(0, len(groups) - 1, _MOST_ROWS).round().astype(int))]
    view = {
        "maturity": shown["maturity"].map("{:.3f}".format),
        "strike": shown["strike"].map("{:g}".format),
        "alpha": shown["alpha"].map("{:.3g}".format),
        "95% interval": list(map(_span, shown["alpha_low"], shown["alpha_high"])),
        "side": shown["phase"].map(_SIDES).str.removesuffix(" side"),
        "second alpha": shown["alpha_other"].map("{:.3g}".format).replace("nan", "-"),
        "volatility": shown["model_vol"].map("{:.2%}".format),
    }
    hidden = {"surface": ["maturity", "strike"], "maturity": ["strike"], "quote": []}[fit.per]
    lines.append(pd.DataFrame(view).drop(columns=hidden).to_string(index=False))
    more = (
        f" ({len(groups) - len(shown):,} more rows in the CSV)" if len(groups) > len(shown) else ""
    )
    typical = (fit.sse / len(fitted)) ** 0.5
    lines.append(f"Squared error {fit.sse:.1f}, or {typical:.2f} volatility points per quote{more}")

    # Near the money is within one standard deviation of the forward.
    option, vol = options_of(fitted), fitted["implied_vol"]
    near = np.abs(option.log_moneyness) <= vol.median() * np.sqrt(option.maturity)
    group = fitted["maturity"] * (fit.per == "maturity")
    pull = (vol.groupby(group).mean() - vol[near].groupby(group).mean()).dropna()
    if fit.per != "quote" and pull.abs().max() > 0.05 * vol.mean():
        size = f"{'up to ' * (len(pull) > 1)}{100 * pull[pull.abs().idxmax()]:+.1f}"
        lines.append(f"Far strikes pull it by {size} points; a band of moneyness leaves them out.")
    return lines


def _solutions(row: Any) -> str:
    if pd.isna(row.alpha):
        return "off the curve"
    if pd.isna(row.alpha_other):
        return f"{row.alpha:.3g}"
    return f"{row.alpha:.3g} ({row.alpha_other:.3g})"


def _span(low: float, high: float) -> str:
    return " to ".join("off the curve" if pd.isna(end) else f"{end:.3g}" for end in (low, high))


def _records(table: pd.DataFrame) -> list[dict[str, object]]:
    if "date" in table:
        table = table.assign(date=pd.to_datetime(table["date"]).dt.strftime("%Y-%m-%d"))
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def _groups(fit: Fit) -> pd.DataFrame:
    """A row for each alpha that was fitted."""
    fitted = fit.table[fit.table["alpha"].notna()].sort_values(["maturity", "strike"])
    if fit.per == "quote":
        return fitted
    return fitted.drop_duplicates("maturity") if fit.per == "maturity" else fitted.head(1)


def _left_out(table: pd.DataFrame) -> dict[str, int]:
    return dict(table["reason"][table["reason"] != ""].value_counts().items())
