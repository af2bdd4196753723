"""DAX option implied volatilities of 5 July 2002."""

import pandas as pd

from mgcore._support.files import packaged


def dax_2002() -> pd.DataFrame:
    """The 104 DAX quotes of 5 July 2002, as published by A. Sepp (2003).

    The columns are ``spot``, ``strike``, ``maturity`` (``days`` / 365), ``rate`` (continuously
    compounded), ``dividend`` (zero: the DAX reinvests them), ``kind`` and ``implied_vol``.

    Returns
    -------
    DataFrame
        A row for each quote.

    Examples
    --------
    >>> round(float(dax_2002().implied_vol.mean()), 4)
    0.307
    """
    dax = packaged("market/dax.toml")
    rows = [
        (dax["spot"], float(strike), days / 365, rate, 0.0, "call", round(vols[at] / 100, 4), days)
        for at, (days, rate) in enumerate(zip(dax["days"], dax["rates"], strict=True))
        for strike, vols in dax["vols"].items()
    ]
    names = ["spot", "strike", "maturity", "rate", "dividend", "kind", "implied_vol", "days"]
    return pd.DataFrame(rows, columns=names)
