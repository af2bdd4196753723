"""The lowest point of a noisy curve whose bottom is flat.

Both functions take one curve, or a stack of curves with a row for each.
"""

from collections import defaultdict

import numpy as np

from mgcore._support.checks import FloatArray

# The valley reaches up to this multiple of its lowest value, and gets a polynomial of this degree.
# As a rule it is lopsided. The grand canonical game's is wide, and too rough for a cubic.
_RIM = defaultdict(lambda: 2.0, gcmg=3.0)
_DEGREE = defaultdict(lambda: 3, gcmg=2)
_TINY = 1e-300  # stands in for zero, which has no logarithm


def weights(game: str, values: FloatArray) -> FloatArray:
    """1 at the lowest of ``values``, falling smoothly to 0 at the valley's rim."""
    values = np.maximum(values, _TINY)
    height = np.log(values / values.min(axis=-1, keepdims=True)) / np.log(_RIM[game])
    return np.maximum(1 - height**2, 0)


def fit_minimum(game: str, alphas: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Alpha and the value at the minimum of a weighted polynomial, on logarithmic axes.

    With too few points in the valley, or no minimum among them, it is the lowest point itself.

    >>> alphas = np.geomspace(0.1, 1, 12)
    >>> np.round(fit_minimum("mg", alphas, 3 * np.exp(np.log(alphas / 0.4) ** 2)), 6).tolist()
    [0.4, 3.0]
    """
    lowest_alpha, lowest_value = alphas[values.argmin(axis=-1)], values.min(axis=-1)
    x = np.log(alphas / lowest_alpha[..., None])
    y = np.log(np.maximum(values, _TINY))
    weight = weights(game, values)

    # Weighted least squares for y = a + b x + c x^2 + d x^3. A parabola has d = 0.
    powers = x[..., None] ** np.arange(4) * (np.arange(4) <= _DEGREE[game])
    solver = np.linalg.pinv(weight[..., None] * powers)
    a, b, c, d = np.vecdot(solver, (weight * y)[..., None, :]).T

    with np.errstate(all="ignore"):  # NaN if the polynomial has no minimum
        turn = -b / (c + np.sqrt(c**2 - 3 * b * d))  # where its slope passes upwards through 0
        alpha = lowest_alpha * np.exp(turn)
        value = np.exp(a + b * turn + c * turn**2 + d * turn**3)

    valley = np.where(weight > 0, x, np.nan)
    inside = (np.nanmin(valley, axis=-1) < turn) & (turn < np.nanmax(valley, axis=-1))
    enough_points = (weight > 0).sum(axis=-1) > _DEGREE[game]
    found = inside & enough_points
    return np.where(found, alpha, lowest_alpha)[()], np.where(found, value, lowest_value)[()]
