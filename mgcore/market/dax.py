"""DAX option implied volatilities of 5 July 2002.

The figures were published by A. Sepp, "Pricing European-Style Options under Jump Diffusion
Processes with Stochastic Volatility: Applications of Fourier Transform" (2003), and are taken
as QuantLib's test suite reproduces them.
"""

import pandas as pd

_SPOT = 4468.17
_DAYS = (13, 41, 75, 165, 256, 345, 524, 703)
_ZERO_RATES = (0.0357, 0.0349, 0.0341, 0.0355, 0.0359, 0.0368, 0.0386, 0.0401)
_VOLS_BY_STRIKE = {
    3400: (0.6625, 0.4875, 0.4204, 0.3667, 0.3431, 0.3267, 0.3121, 0.3121),
    3600: (0.6007, 0.4543, 0.3967, 0.3511, 0.3279, 0.3154, 0.2984, 0.2921),
    3800: (0.5084, 0.4221, 0.3718, 0.3327, 0.3155, 0.3027, 0.2919, 0.2889),
    4000: (0.4541, 0.3869, 0.3492, 0.3149, 0.2963, 0.2926, 0.2819, 0.2800),
    4200: (0.4060, 0.3607, 0.3330, 0.2999, 0.2887, 0.2811, 0.2751, 0.2775),
    4400: (0.3726, 0.3396, 0.3108, 0.2781, 0.2788, 0.2722, 0.2661, 0.2686),
    4500: (0.3550, 0.3277, 0.3012, 0.2781, 0.2781, 0.2661, 0.2661, 0.2681),
    4600: (0.3428, 0.3209, 0.2958, 0.2740, 0.2688, 0.2627, 0.2580, 0.2620),
    4800: (0.3302, 0.3062, 0.2799, 0.2631, 0.2573, 0.2533, 0.2504, 0.2544),
    5000: (0.3343, 0.2959, 0.2705, 0.2540, 0.2504, 0.2464, 0.2448, 0.2462),
    5200: (0.3460, 0.2845, 0.2624, 0.2463, 0.2425, 0.2385, 0.2373, 0.2422),
    5400: (0.3857, 0.2860, 0.2578, 0.2399, 0.2357, 0.2327, 0.2312, 0.2351),
    5600: (0.3976, 0.2860, 0.2607, 0.2356, 0.2297, 0.2268, 0.2241, 0.2320),
}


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
    return pd.DataFrame(
        [
            (_SPOT, float(strike), days / 365, rate, 0.0, "call", vols[column], days)
            for column, (days, rate) in enumerate(zip(_DAYS, _ZERO_RATES, strict=True))
            for strike, vols in _VOLS_BY_STRIKE.items()
        ],
        columns=["spot", "strike", "maturity", "rate", "dividend", "kind", "implied_vol", "days"],
    )
