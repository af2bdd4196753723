"""A game of the reader's own, from a function to a calibration."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import mgcore as mg

ALPHAS = [0.1, 0.25, 0.4, 0.6, 1, 2, 4]


def ours(*, N, P, seed):
    return mg.MinorityGame(N=N, P=P, seed=seed).play()


def coins(*, N, P, seed):
    rng = np.random.default_rng(seed)
    bids = 2 * rng.binomial(N, 0.5, 2000) - N
    return mg.Run(N=N, P=P, bids=bids.tolist(), states=rng.integers(P, size=2000))


def test_our_game_as_a_function_gives_our_curve_and_our_fit_on_any_executor():
    size = {"P": 16, "alphas": ALPHAS, "samples": 12, "seed": 3}
    expected, own = mg.minority_curve(**size), mg.curve_of(play=ours, **size)
    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(mg.curve_of(play=ours, executor=pool, **size).samples, own.samples)
    pd.testing.assert_frame_equal(own.table, expected.table.assign(burn_in=np.nan))
    fits = [mg.calibrate(quotes=mg.dax_2002(), curve=c, per="quote") for c in (own, expected)]
    pd.testing.assert_frame_equal(fits[0].table, fits[1].table)
    assert len(mg.plots.fit_overview(fits[0]).axes) == 2


def test_coin_tossers_have_a_variance_of_n_within_the_errors():
    table = mg.curve_of(play=coins, P=16, alphas=ALPHAS).table
    assert (abs(table.sigma2 - table.N) < 4 * table.sigma2_err).all()
    assert (table.sigma2_err / table.N).mean() == pytest.approx((2 / 2000 / 24) ** 0.5, rel=0.25)


@pytest.mark.parametrize("power", [-0.2, 1])
def test_a_curve_with_no_calmest_point_draws_the_warning(power):
    def tilted(*, N, P, seed):
        run = coins(N=N, P=P, seed=seed)
        return mg.Run(N=N, P=P, bids=run.bids * N ** (power / 2), states=run.states)

    with pytest.warns(UserWarning, match="lowest at the end of the curve"):
        mg.implied_alpha(vol=0.2, curve=mg.curve_of(play=tilted, P=16, alphas=ALPHAS))


@pytest.mark.parametrize(
    "play", [3, lambda **_: None, lambda N, P, seed: ours(N=N + 1, P=P, seed=seed)]
)
def test_a_play_that_gives_no_run_of_the_size_asked_for_is_refused(play):
    with pytest.raises(ValueError, match="play must"):
        mg.curve_of(play=play, P=4, alphas=[1])


@pytest.mark.parametrize(
    "bad",
    [{"bids": [1]}, {"bids": [1, np.nan]}, {"bids": [[1, 2]]}, {"states": [0, 4]},
     {"states": [-1, 0]}, {"states": [0.5, 1]}, {"N": 0}],
)  # fmt: skip
def test_a_record_that_cannot_be_right_is_refused_by_name(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        mg.Run(**{"N": 3, "P": 4, "bids": [1, -3], "states": [0, 3]} | bad)


def test_narrow_bids_do_not_overflow_in_the_price():
    run = mg.Run(N=100, P=1, bids=np.full(5, 100, np.int8), states=np.zeros(5))
    assert (run.sigma2, run.H, run.log_price(w=1)[-1]) == (10_000, 10_000, 5)
