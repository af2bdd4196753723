"""One model of the contest, fitted, for the reader to look into."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mgcore._support.checks import FloatArray, as_int, fits_in_memory, one_of
from mgcore.beyond.contest.models import ENTRANTS, Fitted, Simulation
from mgcore.paper.calibration.quotes import option_terms


@dataclass(frozen=True)
class FittedModel:
    """A model of chapter 8 with its parameters. :func:`fit_model` makes one.

    Parameters
    ----------
    name
        The model's name among the :func:`contestants`.
    parameters
        Their values by name. Those that start with ``log`` are natural logarithms.
    """

    name: str
    parameters: dict[str, float]

    def vols(self, quotes: pd.DataFrame) -> FloatArray:
        """The model's implied volatility for each quote, as a fraction.

        Parameters
        ----------
        quotes
            A table as for :func:`mgcore.calibrate`; it needs no prices or volatilities.

        Returns
        -------
        ndarray
            A volatility for each row of the quotes.
        """
        fitted, maturity = _as_fitted(self), option_terms(quotes)["maturity"]
        pricer = ENTRANTS[self.name].pricer(fitted["choice"], 0)
        return pricer(fitted["x"], quotes.assign(maturity=maturity))

    def returns(self, *, days: int, seed: int = 1) -> FloatArray:
        """Daily log returns of 64 independent histories, a row for each. They have no drift.

        Parameters
        ----------
        days
            The length of a history, in calendar days. It starts from the fitted day's state.
        seed
            Fixes the deals and the noise. The fit used 0.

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


def fit_model(name: str, *, quotes: pd.DataFrame, shape: FittedModel | None = None) -> FittedModel:
    """Fit one of chapter 8's models, by least squares in volatility.

    Parameters
    ----------
    name
        One of the :func:`contestants`, or the placebo ``"fear on noise"``.
    quotes
        A table as for :func:`mgcore.calibrate`.
    shape
        The same model, fitted to another day. Then only the two parameters that set the day's
        level are fitted, and the others are kept.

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
    found = entrant.fit(quotes, None if shape is None else _as_fitted(shape))
    names = [*entrant.ranges, *entrant.choice_names]
    return FittedModel(name, dict(zip(names, [*found["x"], *found["choice"]], strict=True)))


def _as_fitted(model: FittedModel) -> Fitted:
    entrant, values = ENTRANTS[model.name], model.parameters
    choice = tuple(values[name] for name in entrant.choice_names)
    return {"choice": choice, "x": np.array([values[name] for name in entrant.ranges])}
