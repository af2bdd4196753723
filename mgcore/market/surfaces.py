"""Six implied-volatility surfaces, on which the book tries its models."""

import pandas as pd

from mgcore._support.files import packaged
from mgcore.market.dax import dax_2002


def surfaces() -> dict[str, pd.DataFrame]:
    """Quotes of six markets and days, by name, with the columns of :func:`dax_2002`.

    Except for the DAX, ``spot`` is each expiry's forward and the rate is zero. The book's Data
    page gives the sources.

    Returns
    -------
    dict
        For each name, a DataFrame with a row for each quote.

    Examples
    --------
    >>> len(surfaces()["S&P 500 2020"])
    61
    """
    found = {"DAX 2002": dax_2002()}
    for name, surface in packaged("market/surfaces.toml").items():
        rows = [
            (forward, float(strike), days / 365, 0.0, 0.0, "call", round(vol / 100, 4), days)
            for days, forward, strikes, vols in surface["expiries"]
            for strike, vol in zip(strikes, vols, strict=True)
        ]
        found[name] = pd.DataFrame(rows, columns=found["DAX 2002"].columns)
    return found
