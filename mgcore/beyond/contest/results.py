"""A contest between models of the volatility surface.

What counts as success for ``agents`` was fixed before the model was designed. With at most six
parameters, its error on quotes left out (both splits, pooled) must be below Heston's on at least
four of the six surfaces, by more than two Monte Carlo errors; and likewise below that of the same
feedback applied to noise. Its design may look at three surfaces only: DAX 2002, S&P 500 2017 and
S&P 500 2020.
"""

import json
from collections import defaultdict
from importlib.resources import files

import numpy as np
import pandas as pd

from mgcore._support.cache import cached
from mgcore._support.parallel import run_all
from mgcore.beyond.contest.models import ENTRANTS
from mgcore.beyond.trial import checkerboard
from mgcore.market.surfaces import surfaces

FRESH = ["fresh 1", "fresh 2", "fresh 3"]
SPLITS = ("strikes left out", "maturities left out")


def folds(quotes: pd.DataFrame) -> dict[str, np.ndarray]:
    """For each fit that the contest needs, named ``test/fold``, the quotes that it is scored on."""
    expiry = quotes["maturity"].rank(method="dense").to_numpy()
    found = {"in sample": expiry > 0, "shape from elsewhere": expiry > 0}
    for test, label in zip(SPLITS, (checkerboard(quotes), expiry), strict=True):
        found |= {f"{test}/{half}": label % 2 == half for half in (0, 1)}
    return found


def stored() -> dict:
    """The parameters that ``make search`` found, by surface, model and fit."""
    return json.loads(files(__package__).joinpath("parameters.json").read_text(encoding="utf-8"))


def contest() -> pd.DataFrame:
    """Every model's volatility for every quote of the six surfaces, in each ``test``.

    The parameters are stored, and everything else is computed. ``model_vol`` is the mean over
    three sets of paths that no fit has seen, which stand in the columns ``fresh 1`` to ``fresh 3``.
    In sample, ``own paths`` holds the result on those of the fit. ``parameters`` counts what the
    quotes decided, and ``choice`` is the part that came from a grid.

    Returns
    -------
    DataFrame
        A row for each surface, model, test and quote.
    """
    return _predict(stored(), {name: quotes.to_dict("list") for name, quotes in surfaces().items()})


@cached
def _predict(fits: dict, columns: dict[str, dict]) -> pd.DataFrame:
    tables: list[pd.DataFrame] = []
    jobs = defaultdict(list)  # by the paths that they share
    for surface, models in fits.items():
        quotes = pd.DataFrame(columns[surface])
        for model, parts in models.items():
            for part, rows in folds(quotes).items():
                choice, test = tuple(parts[part]["choice"]), part.split("/")[0]
                labels = {"surface": surface, "model": model, "test": test}
                labels |= {"parameters": ENTRANTS[model].parameters, "choice": str(choice)}
                for seed in range(test != "in sample", 1 + len(FRESH)):
                    jobs[model, choice, seed].append((len(tables), np.array(parts[part]["x"])))
                tables.append(quotes[rows].assign(**labels))

    def price(key: tuple[str, tuple, int]) -> list[np.ndarray]:
        pricer = ENTRANTS[key[0]].pricer(*key[1:])
        # As in the fit, a quote that a model cannot price is missed by its whole volatility.
        return [np.nan_to_num(pricer(x, tables[at])) for at, x in jobs[key]]

    for key, results in zip(
        jobs, run_all(price, list(jobs), executor=None, label="Pricing"), strict=True
    ):
        for (at, _), vols in zip(jobs[key], results, strict=True):
            tables[at][["own paths", *FRESH][key[2]]] = vols
    table = pd.concat(tables, ignore_index=True)
    return table.assign(model_vol=table[FRESH].mean(axis=1))


def standings(results: pd.DataFrame) -> pd.DataFrame:
    """The root-mean-square ``miss`` of :func:`contest`, in volatility points, with its ``error``.

    The rows are ``test``, ``surface`` and ``model``; the test ``left out`` pools the two splits.
    The error is the jackknife's over the sets of paths. ``own paths`` is the miss that the fit
    saw, and ``one fresh set`` the mean miss on as many new paths.

    Parameters
    ----------
    results
        The table of :func:`contest`, or some of its rows.

    Returns
    -------
    DataFrame
        A row for each surface, model and test.
    """
    pooled = results[results["test"].isin(SPLITS)].assign(test="left out")
    table = pd.concat([results, pooled], ignore_index=True)
    keys = [table[name] for name in ("test", "surface", "model")]

    def miss(vols: pd.Series) -> pd.Series:
        return 100 * ((vols - table["implied_vol"]) ** 2).groupby(keys, sort=False).mean() ** 0.5

    without = pd.concat([miss(table[FRESH].drop(columns=k).mean(axis=1)) for k in FRESH], axis=1)
    columns = {
        "miss": miss(table["model_vol"]),
        "error": without.std(axis=1, ddof=0) * (len(FRESH) - 1) ** 0.5,
        "own paths": miss(table["own paths"]),
        "one fresh set": sum(miss(table[name]) for name in FRESH) / len(FRESH),
    }
    return pd.DataFrame(columns)
