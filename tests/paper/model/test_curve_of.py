"""A game of the reader's own, from a function to a calibration."""

import itertools
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numba
import numpy as np
import pandas as pd
import pytest

import mgcore as mg

ALPHAS = [0.1, 0.25, 0.4, 0.6, 1, 2, 4]
COUNTER = itertools.count()
pytestmark = pytest.mark.filterwarnings("error:play seems")


def ours(*, N, P, seed):
    return mg.MinorityGame(N=N, P=P, seed=seed).play()


def coins(*, N, P, seed):
    rng = np.random.default_rng(seed)
    bids = 2 * rng.binomial(N, 0.5, 2000) - N
    return mg.Run(N=N, P=P, bids=bids.tolist(), states=rng.integers(P, size=2000))


def test_our_game_as_a_function_gives_our_curve_within_its_noise_on_any_executor():
    size = {"P": 16, "alphas": ALPHAS, "samples": 12, "seed": 3}
    expected, own = mg.minority_curve(**size).table, mg.curve_of(play=ours, **size)
    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(mg.curve_of(play=ours, executor=pool, **size).samples, own.samples)
    noise = np.hypot(own.table.sigma2_err, expected.sigma2_err)
    assert (abs(own.table.sigma2 - expected.sigma2) < 4 * noise).all()
    same = ["alpha", "N", "P", "rounds"]
    pd.testing.assert_frame_equal(own.table[same], expected[same])
    assert len(mg.plots.fit_overview(mg.calibrate(quotes=mg.dax_2002(), curve=own)).axes) == 2


def test_the_seeds_suit_a_compiled_loop_and_numpys_old_generator():
    @numba.njit
    def draw(seed):
        np.random.seed(seed)  # noqa: NPY002
        return np.random.random()  # noqa: NPY002

    def play(*, N, P, seed):
        assert draw(seed) == np.random.RandomState(seed).random()
        return coins(N=N, P=P, seed=seed)

    assert len(np.unique(mg.curve_of(play=play, P=4, alphas=[0.1], samples=20).samples)) > 15


def bare(run):
    return mg.Run(N=run.N, P=run.P, bids=run.bids)


def test_bids_alone_give_the_same_curve_but_for_h():
    size = {"P": 8, "alphas": [0.2, 0.5, 2], "samples": 4}
    whole, found = (mg.curve_of(play=p, **size) for p in (ours, lambda **k: bare(ours(**k))))
    pd.testing.assert_frame_equal(found.table, whole.table.assign(H=np.nan, H_err=np.nan))
    assert mg.curve_of(play=lambda **k: bare(coins(**k)), **size).table.H.isna().all()


@pytest.mark.parametrize(
    ("ignored", "play"),
    [
        ("P", lambda N, P, seed: replace(ours(N=N, P=4, seed=seed), P=P)),
        ("P", lambda N, P, seed: bare(replace(ours(N=N, P=4, seed=seed), P=P))),
        ("N", lambda N, P, seed: replace(ours(N=9, P=P, seed=seed), N=N)),
        ("its seed", lambda N, P, seed: ours(N=N, P=P, seed=0)),
        ("its seed", lambda N, P, seed: ours(N=N, P=P, seed=next(COUNTER))),
    ],
)
@pytest.mark.filterwarnings("ignore::mgcore.NotSettledWarning")
def test_a_play_that_ignores_an_argument_is_told_which(ignored, play):
    with pytest.warns(UserWarning, match=f"play seems to ignore {ignored}") as caught:
        mg.curve_of(play=play, P=16, alphas=[0.2, 1], samples=4)
    assert sum("play seems" in str(warning.message) for warning in caught) == 1


@pytest.mark.parametrize("error", [IndexError("too far"), KeyError("gamma"), AssertionError()])
def test_an_error_in_play_keeps_its_type_and_names_the_deal(error):
    seeds = []

    def play(*, N, P, seed):
        seeds.append(seed)
        if N == 2:
            raise error
        return coins(N=N, P=P, seed=seed)

    with pytest.raises(type(error)) as caught:
        mg.curve_of(play=play, P=4, alphas=[1, 2], samples=2)
    assert caught.match(rf"play\(N=2, P=4, seed={seeds[-1]}\)")


def test_a_lambda_for_pythons_processes_is_sent_to_loky():
    with ProcessPoolExecutor(1) as pool, pytest.raises(ValueError, match="get_reusable_executor"):
        mg.curve_of(play=lambda **k: coins(**k), P=4, alphas=[1], executor=pool)


NOTEBOOK = """
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from joblib.externals.loky import get_reusable_executor
import mgcore as mg

def play(*, N, P, seed):
    return mg.MinorityGame(N=N, P=P, seed=seed).play()

size = {"play": play, "P": 4, "alphas": [1], "samples": 2}
try:
    mg.curve_of(executor=ProcessPoolExecutor(1, get_context("spawn")), **size)
except ValueError as error:
    print(error)
here, there = (mg.curve_of(executor=e, **size) for e in (None, get_reusable_executor(1)))
assert (here.samples == there.samples).all()
"""


@pytest.mark.slow
def test_a_notebooks_function_on_spawned_processes_gets_advice_that_works():
    assert "loky" in subprocess.check_output([sys.executable, "-c", NOTEBOOK], text=True)


def test_an_alpha_that_needs_too_many_agents_is_refused_before_any_play():
    with pytest.raises(ValueError, match="alphas go down to 1e-09.*too large"):
        mg.curve_of(play=pytest.fail, P=32, alphas=[1e-9, 1])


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
    [{"bids": []}, {"bids": [1, np.nan]}, {"bids": [[1, 2]]}, {"states": [0, 4]},
     {"states": [-1, 0]}, {"states": [0.5, 1]}, {"N": 0}],
)  # fmt: skip
def test_a_record_that_cannot_be_right_is_refused_by_name(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        mg.Run(**{"N": 3, "P": 4, "bids": [1, -3], "states": [0, 3]} | bad)


def test_only_h_needs_a_state_for_each_bid_as_in_release_9dd47b4():
    run = ours(N=9, P=8, seed=0)
    first = run.bids[:100]
    for part in (replace(run, bids=first), mg.Run(N=9, P=8, bids=first, states=None, scores=None)):
        assert part.sigma2 == np.mean(first**2) and len(part.log_price(w=1)) == 101
        with pytest.raises(ValueError, match="H needs the state of each round.*100 bids"):
            _ = part.H


def test_narrow_bids_do_not_overflow_in_the_price():
    run = mg.Run(N=100, P=1, bids=np.full(5, 100, np.int8), states=np.zeros(5))
    assert (run.sigma2, run.H, run.log_price(w=1)[-1]) == (10_000, 10_000, 5)
