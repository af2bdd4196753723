"""Programs and files from each release still work. The files here were written by those releases."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mgcore as mg
from mgcore import cli
from tests.released import surface

HERE = Path(__file__).parent
RECORDS = sorted(HERE.glob("surface-*.json"))
pytestmark = pytest.mark.filterwarnings("ignore::mgcore.QuotesWarning")


def still_callable(old, new):
    """Every old parameter keeps its kind, default and position, and each new one is optional."""
    positional = [p[0] for p in old if p[1] != "KEYWORD_ONLY"]
    now = {name: (kind, default) for name, kind, default in new}
    return (
        [p[0] for p in new[: len(positional)]] == positional
        and all(n in now and now[n][0] == k and d in (None, now[n][1]) for n, k, d in old)
        and all(d is not None for n, _, d in new if n not in [p[0] for p in old])
    )


@pytest.mark.parametrize(
    "new", [lambda b, a, c=1: 0, lambda a, b, c=2: 0, lambda a, b: 0, lambda a, b, c=1, *, d: 0]
)
def test_the_guard_notices_a_break(new):
    old = surface.parameters(lambda a, b, c=1: 0)
    assert still_callable(old, surface.parameters(lambda a, b=0, c=1, *, d=2: 0))
    assert not still_callable(old, surface.parameters(new))


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_released_names_and_signatures_remain(record):
    old, now = json.loads(record.read_text()), surface.names()
    names = [name for name in old if " " not in name]
    assert [n for n in names if n not in now or not still_callable(old[n], now[n])] == []


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_released_flags_remain(record):
    surface.assert_flags_remain(record, cli._parser(), "mgcore")


def test_every_released_module_path_imports_and_is_an_attribute():
    # The deepest path comes first, in a new process, so nothing has prepared the way for it.
    paths = sorted((HERE / "modules.txt").read_text().split(), key=len, reverse=True)
    program = "\n".join(f"import {path}; {path}.__name__" for path in paths)
    subprocess.run([sys.executable, "-c", program], check=True, cwd=HERE.parents[1])


def test_what_was_renamed_answers_to_its_released_name():
    from mgcore.agents import Market, grow_noise
    from mgcore.games.engine import Board
    from mgcore.games.rules import board_of
    from mgcore.price import walk
    from mgcore.rivals import bates_vol
    from mgcore.valley import lowest

    from mgcore.smile import with_coins

    game, quotes = mg.MinorityGame(N=5, P=4), mg.dax_2002().tail(2)
    assert isinstance(board_of(game), Board) and all(map(callable, [Market.grow, grow_noise]))
    assert lowest("mg", np.array([1.0, 2.0]), np.array([5.0, 4.0])) == (2, 4)
    assert np.abs(with_coins(np.ones((2, 2, 2), "f"), 0)).all()
    process = mg.PriceProcess(game, w=1)
    paths = walk(process, 1, 20, 2, 1, 0, lambda drift, loadings, dW, dt: (dW, 0.0))
    assert np.array_equal(paths.prices, process.paths(maturity=1, steps=20, paths=2).prices)
    heston = (quotes, 0.04, 1, 0.04, 0.5, 0)
    assert np.array_equal(bates_vol(*heston, rate=1, jump=-0.1), bates_vol(*heston, 1, -0.1))


@pytest.mark.skipif(pd.__version__ < "3", reason="pandas cannot load a later pandas' pickles")
@pytest.mark.parametrize("record", sorted(HERE.glob("objects-*.pickle")), ids=lambda p: p.stem)
def test_released_pickles_load_and_work(record):
    old = pickle.loads(record.read_bytes())
    assert old["game"] == mg.MinorityGame(N=11, P=8) and old["grand_canonical"].N == 12
    assert np.array_equal(old["run"].bids, old["game"].play(rounds=50).bids)
    again = mg.calibrate(quotes=mg.dax_2002().head(3), curve=old["curve"])
    assert again.w == pytest.approx(old["fit"].w) and "w=" in repr(old["fit"])
    paths = old["process"].paths(maturity=0.1, steps=20, paths=2)
    assert paths.prices == pytest.approx(old["paths"].prices)
    assert old["paths"].effective_size == 2 and old["diffusion"].default_step > 0
    assert (old["model"], old["function"]) == (mg.trial.flat, mg.call_price)
    assert old["solution"] == mg.theory.minority(alpha=1)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_fit_csv_reads_back_whole(version):
    path = HERE / f"fit-{version}.csv"
    stored, read = pd.read_csv(path), mg.read_quotes(path)
    columns = ["spot", "strike", "maturity", "rate", "dividend", "kind", "implied_vol"]
    pd.testing.assert_frame_equal(read[columns], stored[columns], check_dtype=False)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_todays_files_hold_all_that_earlier_ones_did(version, tmp_path, monkeypatch, curve):
    monkeypatch.setattr(mg, "minority_curve", lambda **_: curve)
    outputs = ["--csv", str(tmp_path / "f.csv"), "--json-out", str(tmp_path / "f.json")]
    assert cli.main(["calibrate", str(HERE / "quotes.csv"), "--per", "maturity", *outputs]) == 0
    old = json.loads((HERE / f"fit-{version}.json").read_text())
    new = json.loads((tmp_path / "f.json").read_text())
    assert all(type(new[key]) is type(value) for key, value in old.items())
    assert new["flagged"] == old["flagged"] and new["sse"] == pytest.approx(old["sse"])
    assert set(old["solutions"][0]) <= set(new["solutions"][0])
    stored, written = pd.read_csv(HERE / f"fit-{version}.csv"), pd.read_csv(tmp_path / "f.csv")
    assert list(written)[: stored.shape[1]] == list(stored)
    # Alpha rests on the estimate of the calmest point, which a release may improve.
    fixed = [name for name in stored if not name.startswith(("alpha", "noise"))]
    pd.testing.assert_frame_equal(written[fixed], stored[fixed])
    refit = mg.calibrate(quotes=pd.DataFrame(old["table"]), curve=curve, per="maturity")
    assert refit.sse == pytest.approx(old["sse"])


def test_the_tab_key_offers_no_old_path_and_the_type_of_a_model_remains():
    assert {"sweep", "games", "paper"}.isdisjoint(dir(mg)) and {"plots", "nu"} <= set(dir(mg))
    assert mg.sweep.Curve is mg.Curve and mg.trial.Model is mg.beyond.trial.Model


def test_this_release_has_a_number_of_its_own():
    released = json.loads((HERE / "versions.json").read_text())
    assert set(released) == {record.stem.removeprefix("surface-") for record in RECORDS}
    assert mg.__version__ not in released.values()
