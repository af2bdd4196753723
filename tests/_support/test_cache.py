import math
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import mgcore as mg
from mgcore._support import cache, deals

SMALL = {"P": 8, "alphas": [0.5, 2], "samples": 4}


@pytest.fixture
def folder(monkeypatch, tmp_path):
    monkeypatch.setenv("MGCORE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_WORTH_KEEPING", 0)
    return tmp_path / "cache"


@pytest.fixture
def plays(monkeypatch, folder):
    """Sweep, and tell whether any game was played."""
    real, calls = deals.run_all, []
    monkeypatch.setattr(deals, "run_all", lambda *a, **k: calls.append(1) or real(*a, **k))

    def plays(**change):
        calls.clear()
        plays.samples = mg.minority_curve(**SMALL | change).samples
        return bool(calls)

    return plays


def test_a_repeat_is_read_from_disk_on_any_executor_and_equals_the_uncached(plays, monkeypatch):
    with ThreadPoolExecutor(1) as pool:
        assert [plays(), plays(), plays(executor=pool)] == [True, False, False]
    remembered = plays.samples
    monkeypatch.setenv("MGCORE_CACHE", "off")
    assert plays() and np.array_equal(plays.samples, remembered)


@pytest.mark.parametrize(
    "change",
    [{"seed": 1}, {"gamma": math.inf}, {"P": 9}, {"samples": 5}, {"rounds": 700}, {"burn_in": 900}],
)
def test_any_changed_parameter_computes_afresh(plays, change):
    assert plays() and plays(**change)


def test_a_game_of_the_users_is_never_remembered(folder):
    rules = {"gamma": 1.0}

    def play(*, N, P, seed):
        return mg.MinorityGame(N=N, P=P, seed=seed, **rules).play()

    learners = mg.curve_of(play=play, **SMALL).samples
    rules["gamma"] = 0.0  # no hash of the function would see this
    assert (mg.curve_of(play=play, **SMALL).samples != learners).all() and not folder.exists()


def test_a_remembered_sweep_still_warns_and_still_refuses(folder):
    for _ in range(2):
        with pytest.warns(mg.NotSettledWarning):
            mg.minority_curve(alphas=[0.5], burn_in=0, rounds=1000)
    with pytest.raises(ValueError, match="executor"):
        mg.minority_curve(alphas=[0.5], burn_in=0, rounds=1000, executor=4)


def test_scores_are_filed_under_the_game_and_not_under_what_was_looked_at(folder):
    first, second = (mg.Diffusion(mg.MinorityGame(N=8, P=8)) for _ in range(2))
    assert second.default_step > 0
    assert np.array_equal(first.integrate(time=1), second.integrate(time=1))
    assert len(list(folder.iterdir())) == 1
    second.xi = -second.xi
    assert not np.array_equal(first.integrate(time=1), second.integrate(time=1))


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda d: d[: len(d) // 2], lambda d: d[:-40] + bytes([d[-40] ^ 1]) + d[-39:]],
    ids=["empty", "cut short", "one bit"],
)
def test_a_damaged_entry_is_computed_again_and_mended(plays, folder, damage):
    plays()
    right, (entry,) = plays.samples, folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert plays() and np.array_equal(plays.samples, right) and not plays()


def test_a_cache_that_cannot_be_written_only_costs_time(plays, folder, recwarn):
    folder.touch()  # a file in the way stops even root
    assert plays() and plays() and not recwarn.list


def test_the_least_recently_used_entries_go_and_other_files_stay(plays, folder, monkeypatch):
    plays(seed=0)
    (first,) = folder.iterdir()
    monkeypatch.setenv("MGCORE_CACHE_MB", str(2.5e-6 * first.stat().st_size))
    plays(seed=1)
    (folder / "notes.txt").write_text("x" * 10_000)
    for age, path in enumerate(sorted(folder.iterdir(), key=lambda path: path != first)):
        os.utime(path, (age, age))
    assert [plays(seed=k) for k in (0, 2, 0, 1)] == [False, True, False, True]
    assert len(list(folder.iterdir())) == 3 and (folder / "notes.txt").exists()
    monkeypatch.setenv("MGCORE_CACHE_MB", "lots")
    with pytest.raises(ValueError, match="MGCORE_CACHE_MB"):
        plays()


@pytest.mark.slow
def test_two_processes_share_an_entry_until_the_code_behind_it_changes(folder, tmp_path):
    shutil.copytree(Path(mg.__file__).parent, tmp_path / "mgcore")
    code = "import mgcore as mg; mg._support.cache._WORTH_KEEPING = 0; print(mg.minority_curve(P=4, samples=2).samples[0, 0])"

    def sigma2(_=None):
        return float(subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path))

    def edit(name, old, new):
        path = tmp_path / "mgcore" / name
        path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(sigma2, range(2))
    edit("market/history.py", '"""', '"""A reader has no part in a sweep. ')
    assert first == second == sigma2() and len(list(folder.iterdir())) == 1
    edit("paper/model/run.py", "return float(np.square", "return 2 * float(np.square")
    assert sigma2() == 2 * first


def test_a_users_subclass_is_never_remembered(folder):
    assert np.array_equal(scores_of(Mine), scores_of(mg.MinorityGame))
    (entry,) = folder.iterdir()  # that of our own game
    entry.unlink()
    mg.smile.game_moves(Mine(N=8, P=8), days=5, samples=2, paths=2)
    Flipped(mg.MinorityGame(N=8, P=8)).integrate(time=1)
    assert not list(folder.iterdir())


class Mine(mg.MinorityGame):
    pass


class Flipped(mg.Diffusion):
    def choices(self, y):
        return -super().choices(y)


def scores_of(kind):
    return mg.Diffusion(kind(N=8, P=8)).integrate(time=1)


STUDENT = """
import os, pathlib
from IPython.core.interactiveshell import InteractiveShell

def cell(code):
    InteractiveShell.instance().run_cell(code).raise_error()

def sweep(seed):
    cell(f"print(mg.minority_curve(P=4, samples=2, alphas=[1], seed={seed}).samples[0, 0])")

def save(text):  # as if some seconds had passed, which Python needs to see a change
    later = path.stat().st_mtime + 5
    path.write_text(text, "utf-8")
    os.utime(path, (later, later))

path = pathlib.Path("mgcore/paper/model/run.py")
original = path.read_text("utf-8")
edited = original.replace("return float(np.square", "return 2 * float(np.square")
cell("%load_ext autoreload")
cell("%autoreload 2")
cell("import mgcore as mg; mg._support.cache._WORTH_KEEPING = 0")
"""


@pytest.mark.slow
def test_an_edit_that_is_reloaded_and_undone_leaves_nothing_behind(folder, tmp_path):
    pytest.importorskip("IPython")
    shutil.copytree(Path(mg.__file__).parent, tmp_path / "mgcore")

    def session(steps):
        env = os.environ | {"IPYTHONDIR": str(tmp_path / "ipython")}
        output = subprocess.check_output(
            [sys.executable, "-c", STUDENT + steps], cwd=tmp_path, env=env
        )
        return [float(line) for line in output.split()]

    # In the last sweep the files are as they were at the start, but the edited code still runs.
    first = session(
        "sweep(0); save(edited); sweep(0); sweep(1); cell('%autoreload 0'); save(original); sweep(2)"
    )
    restarted = session("sweep(0); sweep(1); sweep(2)")
    assert first == [restarted[0], *(2 * value for value in restarted)]
    assert len(list(folder.iterdir())) == 3
