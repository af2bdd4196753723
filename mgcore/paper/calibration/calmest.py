"""Step one: where a simulated curve is calmest, and the depth that puts the floor there."""

from dataclasses import dataclass

import numpy as np

from mgcore._support.checks import FloatArray
from mgcore.paper.model.sweep import Curve
from mgcore.paper.price import nu


@dataclass(frozen=True, eq=False)
class CalmestPoint:
    """The game with the lowest sigma^2/N. Given a stack of curves, each field is an array."""

    alpha: FloatArray
    sigma2: FloatArray
    N: FloatArray

    @classmethod
    def of(cls, curve: Curve, sigma2: FloatArray) -> "CalmestPoint":
        """Given ``sigma2`` at each point of the curve."""
        alphas, agents = curve.table["alpha"].to_numpy(), curve.table["N"].to_numpy()
        alpha, per_agent = curve._valley.bottom(alphas, sigma2 / agents)  # noqa: SLF001
        N = np.exp(np.interp(np.log(alpha), np.log(alphas), np.log(agents)))
        return cls(alpha, per_agent * N, N)

    def depth(self, floor: float, variance: str) -> FloatArray:
        """The w at which this game has the volatility ``floor``, equation (4.1)."""
        nu_at_unit_depth = nu(
            alpha=self.alpha, sigma2=self.sigma2, N=self.N, w=1, variance=variance
        )
        return np.sqrt(nu_at_unit_depth) / floor


def volatilities(curve: Curve, sigma2: FloatArray, w: FloatArray, variance: str) -> FloatArray:
    """The root of nu at each point of the curve, given its ``sigma2`` and the depth."""
    alphas, agents = curve.table["alpha"].to_numpy(), curve.table["N"].to_numpy()
    return np.sqrt(nu(alpha=alphas, sigma2=sigma2, N=agents, w=1, variance=variance)) / w


def extra_deals(curve: Curve) -> FloatArray:
    """The curve's ``extra``, with no columns if it has none."""
    if curve.extra is None:
        return np.empty((len(curve.table), 0))
    return curve.extra


def pooled(curve: Curve, sigma2: FloatArray, extra: FloatArray) -> FloatArray:
    """The mean of sigma^2 over all deals, given that over the first ones and the ``extra`` ones."""
    first_deals = curve.samples.shape[1]
    total = first_deals * sigma2 + np.nansum(extra, axis=1)
    return total / (first_deals + np.isfinite(extra).sum(axis=1))
