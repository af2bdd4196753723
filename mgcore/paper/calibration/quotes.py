"""A table of quotes, as the arrays that price it."""

import numpy as np
import pandas as pd

from mgcore._support import doubts
from mgcore._support.checks import FloatArray, as_floats
from mgcore.paper.options import REASONS, Option
from mgcore.paper.options import TERMS as TERMS


def option_terms(quotes: pd.DataFrame) -> dict[str, np.ndarray]:
    """The columns that price an option, with the optional ones filled in."""
    if not isinstance(quotes, pd.DataFrame):
        raise ValueError("quotes must be a DataFrame, as from read_quotes or dax_2002")
    absent = [name for name in ("spot", "strike", "maturity", "rate") if name not in quotes]
    if absent:
        raise ValueError(f"quotes have no column {', '.join(absent)}")
    full = quotes.assign(dividend=quotes.get("dividend", 0.0), kind=quotes.get("kind", "call"))
    terms: dict[str, np.ndarray] = {
        "spot": as_floats("spot", full["spot"], missing=True),
        "strike": as_floats("strike", full["strike"], missing=True),
        "maturity": as_floats("maturity", full["maturity"], missing=True, unit="years"),
        "rate": as_floats("rate", full["rate"], missing=True),
        "dividend": as_floats("dividend", full["dividend"], missing=True),
        "kind": full["kind"].to_numpy(object),
    }
    doubts.doubt_terms(terms["maturity"], terms["rate"], terms["dividend"])
    return terms


def options_of(quotes: pd.DataFrame) -> Option:
    """All the quotes as one array of options."""
    return Option(**option_terms(quotes))


def with_implied_vols(quotes: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """A copy of the quotes with ``implied_vol``, and for each row why it has none, or ''."""
    terms = option_terms(quotes)
    table = quotes.copy()
    if not pd.api.types.is_numeric_dtype(table["maturity"]):
        table["maturity"] = terms["maturity"]  # timedeltas become years
    reasons = np.full(len(table), "", dtype=object)
    for name, values in terms.items():
        reasons[pd.isna(values)] = f"{name} is missing"

    if "implied_vol" in table:
        vols = as_floats("implied_vol", table["implied_vol"], least=0, missing=True)
        reasons[~(vols > 0)] = "implied volatility is missing or zero"
        if "reason" in table:  # a file's reader knows better why it gave none
            earlier = table["reason"].fillna("").to_numpy(object)
            reasons = np.where((reasons != "") & (earlier != ""), earlier, reasons)
    elif "price" in table:
        known = reasons == ""
        vols = np.full(len(table), np.nan)
        vols[known], codes = options_at(terms, known).invert(table["price"][known])
        reasons[known] = REASONS[codes]
        table["implied_vol"] = vols
    else:
        raise ValueError("quotes have neither an implied_vol nor a price column")

    usable = reasons == ""
    if not usable.any():
        raise ValueError(f"quotes have no usable row: {next(iter(reasons), 'none given')}")
    if np.median(vols[usable]) > doubts.HIGHEST_VOL:
        raise ValueError("implied_vol must be fractions (0.25), but these look like percent")
    if "implied_vol" in quotes and "price" in quotes:
        _doubt_prices(table["price"][usable], options_at(terms, usable), vols[usable])
    return table, reasons


def options_at(terms: dict[str, np.ndarray], rows: np.ndarray) -> Option:
    """The options in some ``rows`` of :func:`option_terms`."""
    return Option(**{name: values[rows] for name, values in terms.items()})


def usable_quotes(quotes: pd.DataFrame) -> pd.DataFrame:
    """The quotes that have an implied volatility, with it."""
    table, reasons = with_implied_vols(quotes)
    return table[reasons == ""]


def mixture(quotes: pd.DataFrame) -> str:
    """What to say if the quotes are of several days or underlyings, and otherwise ''."""
    for name in ("date", "underlying"):
        if name in quotes and quotes[name].nunique() > 1:
            listed = list(quotes[name].drop_duplicates().astype(str))
            if len(listed) > 2:
                listed[2:] = ["..."]
            return f"quotes hold more than one {name} ({', '.join(map(str, listed))})"
    return ""


def _doubt_prices(column: pd.Series, option: Option, vols: FloatArray) -> None:
    """Warn if prices and volatilities differ by more than the rounding of either explains."""
    prices = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    half_a_point, half_a_tick = 0.005, 1e-4 * option.spot
    lowest = option.price(np.maximum(vols - half_a_point, 0)) - half_a_tick
    highest = option.price(vols + half_a_point) + half_a_tick
    wrong = (prices < lowest) | (prices > highest)
    if wrong.any():
        doubts.warn(
            f"price contradicts implied_vol in {wrong.sum()} of {len(wrong)} quotes, first in row "
            f"{column.index[wrong][0]}. Only implied_vol is used: drop that column to use the prices"
        )
