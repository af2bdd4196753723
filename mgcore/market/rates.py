"""Tries the file's interest rates against put-call parity.

A bare 0.2 is 20% in one file and 0.2% in the next. Call minus put falls with the strike by the
discount factor, so prices tell which.
"""

import numpy as np
import pandas as pd

from mgcore.market import parity
from mgcore.market.table import Log, ReadOptions

#: A bare figure above this is no rate or yield to take on trust.
_HIGHEST = 0.25
_SURE = 3  # standard errors
_SLIGHT = 0.002  # as a share of the discount factor, and so of a volatility


def settle(quotes: pd.DataFrame, lines: pd.DataFrame, options: ReadOptions, log: Log) -> None:
    """Correct or drop the file's ``rate`` and ``dividend``, in the quotes and in their ``lines``.

    What parity cannot confirm is noted, or refused if it is unlikely.
    """
    confirmed = False
    if "rate" in quotes and len(lines):
        chains = parity.per_maturity(lines).dropna(subset=["rate", "error"])
        if options.rate is None:
            confirmed = _correct(quotes, lines, chains, log)
        elif _contradicted(chains, 1).any():
            log.note(f"put-call parity implies {_implied(chains)}, but the given rate is used")
    if "rate" in log.bare and "rate" in quotes and not confirmed:
        if quotes["rate"].min() < parity.RATES[0] and log.bare["rate"] == 1:
            log.bare["rate"] = 100  # no market has had such a fraction
            for table in (quotes, lines):
                table["rate"] /= 100
        _tell(quotes, "rate", log)
    if "dividend" in log.bare and "dividend" in quotes:
        if not len(lines):
            _tell(quotes, "dividend", log)
        elif quotes["dividend"].abs().max() > parity.DIVIDENDS[1]:
            del quotes["dividend"], lines["dividend"]  # parity gives the forward in any case


def _correct(quotes: pd.DataFrame, lines: pd.DataFrame, chains: pd.DataFrame, log: Log) -> bool:
    """Give the rate the unit that parity shows, or drop it. Say whether parity could tell."""
    wrong = {factor: _contradicted(chains, factor) for factor in (1, 0.01, 100)}
    if not wrong[1].any():
        other = 100 if log.bare.get("rate") == 100 else 0.01
        return bool(wrong[other].any() or len(chains) and _is_slight(chains, other))
    # The maturities that contradict the rate must have most of the weight.
    weights = (chains["maturity"] / (_SLIGHT + chains["error"])) ** 2
    if weights[wrong[1]].sum() < weights.sum() / 2:
        return False
    stated, source = _span(quotes["rate"]), log.sources.get("rate", "rate")
    for factor, unit in ((0.01, "percent"), (100, "fractions")):
        if weights[wrong[factor]].sum() < weights.sum() / 2:
            for table in (quotes, lines):
                table["rate"] *= factor
            rates = _span(quotes["rate"])
            log.note(
                f"by put-call parity, {source} is in {unit}: the rate is {rates}, not {stated}"
            )
            return True
    if "rate" in log.bare or _rates(chains)[wrong[1]].between(*parity.RATES).all():
        del quotes["rate"], lines["rate"]
        log.note(f"put-call parity implies {_implied(chains)}, so the file's {stated} is not used")
    return True


def _contradicted(chains: pd.DataFrame, factor: float) -> pd.Series:
    """Where parity rules out the stated rate times ``factor``."""
    miss = np.exp(-factor * chains["rate"] * chains["maturity"]) - chains["discount"]
    return miss.abs() > _SLIGHT + _SURE * chains["error"]


def _is_slight(chains: pd.DataFrame, factor: float) -> bool:
    """Whether that factor on the rate would change next to nothing."""
    return bool(((1 - factor) * chains["rate"] * chains["maturity"]).abs().max() < 2 * _SLIGHT)


def _rates(chains: pd.DataFrame) -> pd.Series:
    return -np.log(chains["discount"].where(chains["discount"] > 0)) / chains["maturity"]


def _implied(chains: pd.DataFrame) -> str:
    return f"a rate of {_rates(chains)[chains['maturity'].idxmax()]:z.1%}"


def _tell(quotes: pd.DataFrame, name: str, log: Log) -> None:
    """Say how a bare figure was read, or refuse one that is unlikely in either unit."""
    values, divisor = quotes[name], log.bare[name]
    largest = values.abs().max()
    if largest > (_HIGHEST if divisor == 1 else 0.6):
        problem = f"a {name} of {divisor * largest:g} is unclear, and no parity shows its unit"
        raise log.error(f"{problem}: give it as a fraction", name)
    # Under our own heading a fraction is the rule, and given volatilities hardly depend on it.
    ours = log.sources.get(name, "").strip("'") == name and "implied_vol" in quotes
    if divisor == 1 and not (ours and largest <= 0.1) or divisor * largest < 1 < divisor:
        log.note(
            f"the {name} is taken to be {_span(values)} a year, and no parity confirms that "
            f"unit; the argument {name!r} changes it"
        )


def _span(rates: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{100 * end:.4g}%" for end in (rates.min(), rates.max())))
