"""One model of the contest, fitted, for the reader to look into."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mgcore._support.checks import FloatArray, as_float, as_int, fits_in_memory, one_of
from mgcore._support.doubts import warn
from mgcore.beyond.contest.models import ENTRANTS, Fitted, Simulation
from mgcore.paper.calibration.quotes import mixture, usable_quotes


@dataclass(frozen=True)
class FittedModel:
    """A model of chapter 8 with its parameters. :func:`fit_model` makes one.

    Parameters
    ----------
    name
        The model's name among the :func:`contestants`.
    parameters
        Their values by name, as listed below. A name that is unknown or missing is refused.
    seed
        Fixes the paths on which :meth:`vols` prices. They are those of the fit.

    Notes
    -----
    ``heston`` has ``v0``, ``kappa``, ``theta``, ``sigma`` and ``rho``, as in :func:`heston_vol`.
    ``bates`` adds the number of ``jumps a year``, the ``mean jump`` of the log price, and
    ``its spread``, which is the standard deviation of a jump.

    ``normal`` has ``log vol``, ``leverage``, ``log memory`` and ``trend``. They are the fields of
    a :class:`mgcore.smile.Depth`, two of them as natural logarithms. ``student-t`` adds the
    ``degrees of freedom`` of its noise. ``game`` adds ``ns``, its speculators per state, and
    ``epsilon``, their cost of trading.

    In ``agents``, ``log vol`` is the logarithm of the volatility per year when there is no fear.
    Fear is ``usual fear`` minus ``gain`` times a sum of past returns, and starts at
    ``fear today``. The sum weighs a return by its age to the power of minus ``decay``. ``ns`` is
    as in ``game``. ``fear on noise`` has ``degrees of freedom`` in its place.

    The day's level is set by ``v0`` and ``theta``, by ``log vol`` and ``trend``, or by ``log vol``
    and ``fear today``.
    """

    name: str
    parameters: dict[str, float]
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", as_int("seed", self.seed, least=0))
        _as_fitted(self)  # which checks the parameters

    def vols(self, quotes: pd.DataFrame) -> FloatArray:
        """The model's implied volatility for each quote, as a fraction.

        A strike can lie too far out for the model to price. It then takes the volatility of the
        nearest strike of its maturity among the ``quotes``. If none of those can be priced either,
        it gets NaN, with a warning.

        Parameters
        ----------
        quotes
            A table as for :func:`mgcore.calibrate`; it needs no prices or volatilities.

        Returns
        -------
        ndarray
            A volatility for each row of the quotes.
        """
        return ENTRANTS[self.name].vols(_as_fitted(self), quotes, self.seed)

    def returns(self, *, days: int, seed: int = 1) -> FloatArray:
        """Daily log returns of 64 independent histories, a row for each. They have no drift.

        Parameters
        ----------
        days
            The length of a history, in calendar days. It starts from the fitted day's state.
        seed
            Fixes the deals and the noise. Take another than the fit's, for paths that it has not seen.

        Returns
        -------
        ndarray
            A row for each history, and a column for each day.
        """
        days, fitted = as_int("days", days, unit="days"), _as_fitted(self)
        fits_in_memory(f"days={days}", 5000 * days)
        pricer = ENTRANTS[self.name].pricer(fitted["choice"], as_int("seed", seed, least=0))
        if not isinstance(pricer, Simulation):
            raise ValueError(f"{self.name} is priced by a formula, and has no simulated returns")
        prices = pricer.prepare(days, 1)(fitted["x"], set(range(1, days + 1)))
        return np.diff(np.log([prices[day][:, 0] for day in sorted(prices)]).T, prepend=0)


def fit_model(
    name: str, *, quotes: pd.DataFrame, shape: FittedModel | None = None, seed: int = 0
) -> FittedModel:
    """Fit one of chapter 8's models, by least squares in volatility.

    Parameters
    ----------
    name
        One of the :func:`contestants`, or the placebo ``"fear on noise"``.
    quotes
        A table as for :func:`mgcore.calibrate`, of one day. It needs at least as many usable
        quotes as there are parameters to fit.
    shape
        The same model, fitted to another day. Then only the two parameters that set the day's
        level are fitted, and the others are kept.
    seed
        Fixes the paths of a simulated model. Fit with several, to see how much is luck.

    Returns
    -------
    FittedModel
        The model with its named parameters. It can price other quotes, and simulate returns.

    Examples
    --------
    >>> from mgcore import dax_2002
    >>> round(fit_model("heston", quotes=dax_2002()).parameters["rho"], 1)
    -0.5
    """
    entrant = ENTRANTS[one_of("name", name, list(ENTRANTS))]
    if shape is not None and getattr(shape, "name", None) != name:
        raise ValueError(f"shape must be a fit of {name!r}, got {shape!r:.60}")
    seed, quotes = as_int("seed", seed, least=0), usable_quotes(quotes)
    free = entrant.parameters if shape is None else len(entrant.state)
    if len(quotes) < free:
        raise ValueError(
            f"{name} has {free} parameters to fit, which takes at least as many usable quotes; "
            f"got {len(quotes)}"
        )
    if mixed := mixture(quotes):
        warn(f"{mixed}, and they are fitted together")
    found = entrant.fit(quotes, None if shape is None else _as_fitted(shape), seed)
    names = [*entrant.ranges, *entrant.choice_names]
    return FittedModel(name, dict(zip(names, [*found["x"], *found["choice"]], strict=True)), seed)


def _as_fitted(model: FittedModel) -> Fitted:
    """The parameters in the entrant's order. They are checked at each use, as a dict can change."""
    entrant, values = ENTRANTS[one_of("name", model.name, list(ENTRANTS))], dict(model.parameters)
    names = [*entrant.ranges, *entrant.choice_names]
    slips = [f"{name!r} is unknown" for name in values if name not in names]
    slips += [f"{name!r} is missing" for name in names if name not in values]
    if slips:
        raise ValueError(f"the parameters of {model.name} are {names}, but {' and '.join(slips)}")
    numbers = {name: as_float(f"parameters[{name!r}]", values[name]) for name in names}
    choice = tuple(numbers[name] for name in entrant.choice_names)
    return {"choice": choice, "x": np.array([numbers[name] for name in entrant.ranges])}
