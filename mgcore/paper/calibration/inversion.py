"""Step two: from a volatility to alpha, along a simulated curve."""

import numpy as np
import pandas as pd

from mgcore._support.checks import FloatArray, as_float, as_floats
from mgcore._support.doubts import warn
from mgcore._support.lines import first_crossing
from mgcore.paper.calibration.calmest import CalmestPoint, extra_deals, pooled, volatilities
from mgcore.paper.calibration.interval import interval
from mgcore.paper.model.sweep import Curve

#: Stands in the reason of a sound quote that the game cannot reach.
OFF_THE_CURVE = "volatility of the curve"
_FEWEST_DEALS = 4


class VolatilityMap:
    """Volatility against alpha once w is fixed, in straight pieces on logarithmic axes.

    The pieces join the points ``alphas``, of which number ``critical`` is the ``calmest``.
    ``x`` and ``y`` are the logarithms of alpha and of the volatility there.
    """

    def __init__(
        self,
        curve: Curve,
        sigma2: FloatArray,
        extra: FloatArray,
        floor: float,
        variance: str = "paper",
    ) -> None:
        self.curve, self.floor, self.variance = curve, floor, variance
        calmest = CalmestPoint.of(curve, pooled(curve, sigma2, extra))
        w = calmest.depth(floor, variance)
        self.calmest, self.agents, self.w = float(calmest.alpha), float(calmest.N), float(w)

        # The calmest point joins the simulated ones, so that the floor itself maps to it.
        alphas, vols = curve.table["alpha"].to_numpy(), volatilities(curve, sigma2, w, variance)
        others = ~np.isclose(alphas, self.calmest, rtol=1e-9, atol=0)
        self.critical = int(np.searchsorted(alphas[others], self.calmest))
        self.alphas = np.insert(alphas[others], self.critical, self.calmest)
        self.x = np.log(self.alphas)
        self.y = np.log(np.insert(vols[others], self.critical, floor))

    @classmethod
    def of(cls, curve: Curve, floor: float, variance: str = "paper") -> "VolatilityMap":
        """The map of a curve, with the arguments checked."""
        floor = as_float("floor", floor, above=0)
        if floor >= 1:
            raise ValueError(f"floor is a fraction, such as 0.1098 for 10.98%; got {floor:g}")
        if not isinstance(curve, Curve) or len(curve.table) < 2:
            raise ValueError("curve must come from a sweep over two or more values of alpha")
        sigma2 = as_floats("curve's sigma2", curve.table["sigma2"], above=0)
        result = cls(curve, sigma2, extra_deals(curve), floor, variance)
        lowest = np.argmin(sigma2 / curve.table["N"].to_numpy())
        if lowest in (0, len(sigma2) - 1):
            warn(
                "sigma2/N is lowest at the end of the curve, "
                f"alpha = {curve.table['alpha'].iloc[lowest]:.3g}, so w rests on no true minimum"
            )
        return result

    def vol(self, alpha: FloatArray) -> FloatArray:
        """The volatility at ``alpha``."""
        return np.exp(np.interp(np.log(alpha), self.x, self.y))

    def crossing(self, vol: FloatArray, side: int) -> FloatArray:
        """The alpha nearest to the calmest point that has ``vol``, or NaN.

        ``side`` is +1 for the sparse side, and -1 for the crowded one.
        """
        start = self.x[self.critical], self.y[self.critical]
        (log_alpha,) = first_crossing(self.x, self.y[None], start, np.log(vol)[None], side)
        return np.exp(log_alpha)

    def nearest_whole(self, alpha: FloatArray, vol: FloatArray) -> FloatArray:
        """Of the two games of whole agents around ``alpha``, the one that comes closer to ``vol``."""
        grid = self.curve.whole_alphas
        right = np.searchsorted(grid, alpha).clip(1, len(grid) - 1)
        lower, upper = grid[right - 1], grid[right]
        lower_is_better = abs(self.vol(lower) - vol) <= abs(self.vol(upper) - vol)
        best = np.where(lower_is_better, lower, upper)
        return np.where(np.isnan(alpha), np.nan, best)


def solve(vol_map: VolatilityMap, vol: FloatArray, floor_error: float, whole: bool) -> pd.DataFrame:
    """The table that ``implied_alpha`` returns."""
    curve, floor, variance = vol_map.curve, vol_map.floor, vol_map.variance
    floor_error = as_float("floor_error", floor_error, least=0, most=0.9)
    if not len(vol):
        raise ValueError("vol is empty")
    if (deals := curve.samples.shape[1]) < _FEWEST_DEALS:
        warn(
            f"a curve of samples={deals} has too few deals for an interval: with one it is NaN, "
            f"and with fewer than {_FEWEST_DEALS} far too narrow"
        )

    sparse, crowded = vol_map.crossing(vol, +1), vol_map.crossing(vol, -1)
    if whole:
        sparse, crowded = vol_map.nearest_whole(sparse, vol), vol_map.nearest_whole(crowded, vol)
    is_sparse = ~np.isnan(sparse)
    alpha = np.where(is_sparse, sparse, crowded)

    low, high = interval(curve, vol, floor, floor_error, variance)
    noise_low, noise_high = interval(curve, vol, floor, 0.0, variance)
    if curve._valley.bursts:  # noqa: SLF001
        # Few deals miss this game's rare bursts, which makes alpha low and its upper bound too
        # tight. So the interval reaches at least as far up as it does down.
        down, up = alpha / noise_low, noise_high / alpha
        stretch = np.where(is_sparse, np.fmax(down / up, 1), 1)
        high, noise_high = stretch * high, stretch * noise_high

    phase, reason = np.full((2, len(vol)), "", dtype=object)
    phase[~np.isnan(crowded)] = "symmetric"
    phase[is_sparse] = "asymmetric"
    lowest, highest = np.exp(vol_map.y.min()), np.exp(vol_map.y.max())
    reason[np.isnan(alpha)] = f"below the lowest {OFF_THE_CURVE}, {lowest:.1%}"
    reason[np.isnan(alpha) & (vol > highest)] = f"above the highest {OFF_THE_CURVE}, {highest:.1%}"
    return pd.DataFrame(
        {
            "alpha": alpha,
            "alpha_low": np.minimum(low, alpha),
            "alpha_high": np.maximum(high, alpha),
            "phase": phase,
            "alpha_other": np.where(np.isclose(alpha, crowded), np.nan, crowded),
            "model_vol": vol_map.vol(alpha),
            "reason": reason,
            "noise_low": np.minimum(noise_low, alpha),
            "noise_high": np.maximum(noise_high, alpha),
            "variance": variance,
        }
    )
