"""The lowest point of a noisy curve whose bottom is flat."""

from dataclasses import dataclass

import numpy as np

from mgcore._support.checks import FloatArray

_TINY = 1e-300  # stands in for zero, which has no logarithm


@dataclass(frozen=True)
class Valley:
    """The points up to ``rim`` times the lowest value, which get a polynomial of this ``degree``.

    ``bursts`` says that rare, wild deals carry much of the mean. The methods take one curve, or a
    stack of curves with a row for each.
    """

    rim: float
    degree: int
    bursts: bool

    def weights(self, values: FloatArray) -> FloatArray:
        """1 at the lowest of ``values``, falling smoothly to 0 at the valley's rim."""
        values = np.maximum(values, _TINY)
        height = np.log(values / values.min(axis=-1, keepdims=True)) / np.log(self.rim)
        return np.maximum(1 - height**2, 0)

    def bottom(self, alphas: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Alpha and the value at the minimum of a weighted polynomial, on logarithmic axes.

        With too few points in the valley, or no minimum among them, it is the lowest point itself.

        >>> alphas = np.geomspace(0.1, 1, 12)
        >>> values = 3 * np.exp(np.log(alphas / 0.4) ** 2)
        >>> np.round(LOPSIDED.bottom(alphas, values), 6).tolist()
        [0.4, 3.0]
        """
        lowest_alpha, lowest_value = alphas[values.argmin(axis=-1)], values.min(axis=-1)
        x = np.log(alphas / lowest_alpha[..., None])
        y = np.log(np.maximum(values, _TINY))
        weight = self.weights(values)

        # Weighted least squares for y = a + b x + c x^2 + d x^3. A parabola has d = 0.
        powers = x[..., None] ** np.arange(4) * (np.arange(4) <= self.degree)
        solver = np.linalg.pinv(weight[..., None] * powers)
        a, b, c, d = np.vecdot(solver, (weight * y)[..., None, :]).T

        with np.errstate(all="ignore"):  # NaN if the polynomial has no minimum
            turn = -b / (c + np.sqrt(c**2 - 3 * b * d))  # where its slope passes upwards through 0
            alpha = lowest_alpha * np.exp(turn)
            value = np.exp(a + b * turn + c * turn**2 + d * turn**3)

        valley = np.where(weight > 0, x, np.nan)
        inside = (np.nanmin(valley, axis=-1) < turn) & (turn < np.nanmax(valley, axis=-1))
        enough_points = (weight > 0).sum(axis=-1) > self.degree
        found = inside & enough_points
        return np.where(found, alpha, lowest_alpha)[()], np.where(found, value, lowest_value)[()]


LOPSIDED = Valley(rim=2.0, degree=3, bursts=False)
ROUGH = Valley(rim=3.0, degree=2, bursts=True)  # wide, and too rough for a cubic
