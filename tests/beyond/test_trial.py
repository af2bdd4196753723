import numpy as np
import pytest

import mgcore as mg
from mgcore import trial
from tests.heston import quantlib_calls


@pytest.mark.parametrize(
    "values",
    [(0.19, 15.6, 0.075, 3.3, -0.51), (0.04, 0.5, 0.09, 0.3, 0.4), (0.1, 2, 0.05, 1.5, -0.9)],
)
def test_heston_prices_match_quantlib(values):
    quotes = mg.dax_2002()
    parameters = dict(zip(("v0", "kappa", "theta", "sigma", "rho"), values, strict=True))
    vols = np.nan_to_num(trial.heston_vol(quotes, **parameters))
    ours = mg.call_price(**quotes[["spot", "strike", "maturity", "rate"]], vol=vols)
    assert ours == pytest.approx(quantlib_calls(quotes, *values), abs=1e-4)


def test_heston_fit_has_quantlibs_error_on_its_rounded_maturities():
    quotes = mg.dax_2002().eval("maturity = (days + 3) // 7 * 7 / 365")
    error = 1e4 * np.sum((trial.heston(quotes, quotes) - quotes.implied_vol) ** 2)
    assert error == pytest.approx(177.2, abs=1)


def test_scores_of_a_flat_volatility_follow_the_leave_one_out_formula():
    quotes = mg.dax_2002()
    row = trial.score(
        quotes=quotes, models={"flat": trial.flat}, splits={"one": quotes.index}
    ).iloc[0]
    assert row["one"] == pytest.approx(row["in sample"] * (104 / 103) ** 2)


def test_a_model_never_sees_the_answers():
    def cheat(seen, wanted):
        return wanted.get("implied_vol", np.zeros(len(wanted)))

    assert trial.score(quotes=mg.dax_2002(), models={"cheat": cheat}, splits={}).iloc[0, 0] > 1e4


def test_one_alpha_a_maturity_ties_with_one_volatility_a_maturity(curve):
    quotes = mg.dax_2002()
    models = {"alpha": trial.game(curve=curve, per="maturity"), "vol": trial.by_maturity}
    table = trial.score(quotes=quotes, models=models, splits={"half": trial.checkerboard(quotes)})
    assert table.loc["alpha"].tolist() == pytest.approx(table.loc["vol"].tolist())


@pytest.mark.parametrize("surface", mg.surfaces())
def test_the_checkerboard_alternates_along_each_maturity_in_any_order_of_rows(surface):
    quotes = mg.surfaces()[surface].sample(frac=1, random_state=0)
    quotes = quotes.assign(half=trial.checkerboard(quotes)).sort_values(["maturity", "strike"])
    halves = quotes.groupby("maturity").half
    assert (halves.diff().dropna() != 0).all() and (halves.first().diff().dropna() != 0).all()
