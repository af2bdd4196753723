"""Takes contract symbols apart, and keeps the options on one underlying."""

import re
import unicodedata

import pandas as pd

from mgcore.market import contracts
from mgcore.market.cells import each, is_missing
from mgcore.market.errors import some
from mgcore.market.headings import EVENING_ROOTS, FUTURES, kind_of
from mgcore.market.table import Log

#: So many tickers, each with one strike, are contracts.
_MANY = 5


def select(table: pd.DataFrame, wanted: str | None, log: Log) -> pd.DataFrame:
    """The rows of the ``wanted`` underlying, or of the only one, with its name if that is known.

    A contract symbol gives the fields ``root``, ``symbol_expiry`` and ``symbol_kind``, and the
    ``strike`` if no column does.
    """
    log.need("underlying", "root")
    if "kind" in table:
        futures = each(table["kind"], lambda text: text.lower() in FUTURES).astype(bool)
        if futures.any() and any(map(kind_of, table["kind"].unique())):
            log.note(f"passed over the futures (line {some(table.index[futures])})")
            table = table[~futures]
    for name in table.columns.intersection(["symbol", "underlying"]):
        table = _read_symbols(table, name, wanted, log)
    names = None
    for name in ("root", "underlying"):
        if name in table and (tickers := each(table[name], _ticker)).any():
            table, names = table.assign(**{name: tickers}), tickers.replace(EVENING_ROOTS)
    if names is None:
        table = table.drop(columns=["root", "underlying"], errors="ignore")
        if wanted is None:
            return table
        log.note(f"no column names the underlying, so all quotes count as {wanted}")
        return table.assign(underlying=wanted)

    names = names.mask(names == "").ffill().bfill()  # often written only on the first of its rows
    choices = sorted(set(names))
    chosen = choices[0] if wanted is None else EVENING_ROOTS.get(_ticker(wanted), _ticker(wanted))
    if chosen not in choices or (wanted is None and len(choices) > 1):
        problem = f"there are quotes on {some(choices, 8)}" + (f", not {wanted}" if wanted else "")
        raise log.error(problem, "underlying", *(choices if len(choices) <= 8 else ()))
    return table[names == chosen].assign(underlying=chosen)


def _ticker(text: str) -> str:
    text = "".join(filter(str.isprintable, unicodedata.normalize("NFKC", text)))
    return "" if is_missing(text) else re.sub(r"^['^$._]+|(?<=\d)\.0$", "", text).upper()


def _read_symbols(table: pd.DataFrame, name: str, wanted: str | None, log: Log) -> pd.DataFrame:
    """A column of symbols holds contracts, underlyings, or a vendor's codes that we cannot use."""
    symbols, table = table[name], table.drop(columns=name)
    parts = contracts.take_apart(symbols)
    if parts["symbol_kind"].any():
        log.sources |= dict.fromkeys(["symbol_expiry", "symbol_kind"], "the contract symbols")
        return table.assign(**{field: parts[field] for field in parts if field not in table})
    # Unlike a code, the name of an underlying covers several strikes, and both kinds.
    symbols = each(symbols, _ticker)
    terms = table.filter(["strike", "moneyness", "kind", "side"])
    groups = terms.groupby(symbols.mask(symbols == "").ffill().to_numpy())
    covers = groups.nunique().median() >= terms.nunique().clip(upper=2)
    if name == "underlying":  # such a heading is believed, unless the name changes with the strike
        believed = covers.iloc[:1].all() or groups.ngroups < _MANY
    else:
        believed = covers.all() or groups.ngroups == 1
    if "underlying" not in table and (believed or wanted and _ticker(wanted) in set(symbols)):
        return table.assign(underlying=symbols)
    return table
