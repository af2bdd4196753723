"""One model of the contest, as a reader fits it and looks into it."""

import inspect
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mgcore as mg
from mgcore.beyond.contest.models import ENTRANTS
from mgcore.trial import FittedModel, fit_model

QUOTES = mg.surfaces()["S&P 500 2022"].query("days == 14")
HESTON = FittedModel("heston", {"v0": 0.04, "kappa": 2, "theta": 0.04, "sigma": 0.3, "rho": -0.5})
NORMAL = FittedModel("normal", {"log vol": -1.6, "leverage": 3, "log memory": 3, "trend": 0})


@pytest.mark.parametrize("model", [HESTON, NORMAL], ids=lambda model: model.name)
@pytest.mark.parametrize("far", [30, 300])
def test_a_strike_too_far_out_takes_its_neighbours_volatility_or_warns_of_nan(model, far):
    quotes = pd.DataFrame({"spot": 100, "strike": [far, 95, 105], "maturity": 0.04, "rate": 0})
    vols = model.vols(quotes)
    assert vols[0] == vols[1 if far < 100 else 2] > 0.15
    with pytest.warns(mg.NoImpliedVolWarning, match=f"first the strike {far}"):
        assert np.isnan(model.vols(quotes[:1])).all()


def test_a_seed_fixes_the_paths_of_the_fit_and_of_its_prices():
    one, again, other = (fit_model("normal", quotes=QUOTES, seed=seed) for seed in (1, 1, 2))
    assert one == again and one.parameters != other.parameters
    assert not np.array_equal(one.vols(QUOTES), replace(one, seed=2).vols(QUOTES))
    assert one.vols(QUOTES) == pytest.approx(other.vols(QUOTES), abs=0.02)


def test_fewer_usable_quotes_than_free_parameters_are_refused():
    few = QUOTES[:5].assign(implied_vol=[0.3, 0.28, 0.27, 0.26, np.nan])
    with pytest.raises(ValueError, match="5 parameters.*got 4"):
        fit_model("heston", quotes=few)
    assert fit_model("heston", quotes=few, shape=HESTON).parameters["rho"] == -0.5


def test_quotes_of_two_days_draw_a_warning():
    days = np.resize(["2022-03-01", "2022-03-02"], len(QUOTES))
    with pytest.warns(UserWarning, match="more than one date"):
        fit_model("heston", quotes=QUOTES.assign(date=days), shape=HESTON)


def test_a_misspelt_parameter_is_refused_when_it_is_given_and_when_it_is_used():
    with pytest.raises(ValueError, match="'Rho' is unknown"):
        replace(HESTON, parameters=HESTON.parameters | {"Rho": 0})
    with pytest.raises(ValueError, match="'kappa' is missing"):
        FittedModel("heston", {"v0": 0.04})
    model = replace(NORMAL, parameters=dict(NORMAL.parameters))
    model.parameters["log_vol"] = -2
    with pytest.raises(ValueError, match="'log_vol' is unknown"):
        model.returns(days=5)


def test_every_parameter_is_documented_by_name():
    names = {name for model in ENTRANTS.values() for name in [*model.ranges, *model.choice_names]}
    assert {name for name in names if f"``{name}``" not in inspect.getdoc(FittedModel)} == set()
