import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import mgcore as mg
from mgcore import cli
from tests.market.chains import chain, plain
from tests.market.resave import zipped

QUOTES = "spot,strike,maturity,rate,implied_vol\n100,100,0.5,0.01,0.2\n100,110,0.5,0.01,0.3\n"


@pytest.fixture(scope="module")
def small():
    return mg.minority_curve(P=16, samples=8)


@pytest.fixture
def run(capsys, monkeypatch, tmp_path, small):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(mg, "minority_curve", lambda **_: small)
    Path("q.csv").write_text(QUOTES)

    def run(*arguments):
        try:
            status = cli.main(["calibrate", *arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_with_no_file_it_calibrates_to_the_dax(run):
    status, out, _ = run()
    assert status == 0 and "30.70%" in out and "5697.1" in out


def test_a_whole_chain_leads_with_its_index_and_fits_a_screen(run):
    table = plain(chain(days=range(9, 290, 7), steps=range(-25, 12), skew=0.5))
    table.assign(ticker="=1+1").to_csv("chain.csv", index=False)
    files = ["--json-out", "f.json", "--csv", "f.csv", "--plot", "f.svg"]
    status, out, _ = run("chain.csv", "--per", "maturity", *files)
    index = json.loads(Path("f.json").read_text())["index"]
    assert status == 0 and len(out.splitlines()) <= 24 and "Far strikes pull" in out
    assert out.index(f"{index['vol']:.2%}") < out.index("25.00%") < out.index("least squares")
    assert index["days"] == 30 and index["atm"]["vol"] == pytest.approx(0.25, abs=1e-4)
    assert index["alpha_low"] < index["noise_low"] < index["alpha"] < index["noise_high"]
    assert set(pd.read_csv("f.csv").underlying) == {"'=1+1"}
    assert "Far strikes" not in run("chain.csv", "--moneyness", "0.97", "1.03")[1]


def test_the_line_for_the_old_vdax_is_at_45_days(run):
    table = pd.concat([chain(0.2, days=[30]), chain(0.3, days=[60])])
    plain(table).to_csv("chain.csv", index=False)
    out = run("chain.csv", "--json-out", "f.json")[1]
    index = json.loads(Path("f.json").read_text())["index"]
    halfway = ((0.2**2 * 30 + 0.3**2 * 60) / 2 / 45) ** 0.5
    assert (index["atm"]["days"], index["atm"]["vol"]) == (30, pytest.approx(0.2))
    assert (index["atm_45"]["days"], index["atm_45"]["vol"]) == (45, pytest.approx(halfway))
    assert re.search(f"at the money, 45 days +{halfway:.2%}", out)


def test_every_output_names_its_variance_and_the_summary_gives_all_three(run, small):
    files = ["--json-out", "f.json", "--csv", "f.csv"]
    out = run("q.csv", "--floor", "23", "--variance", "game", *files)[1]
    result, table = json.loads(Path("f.json").read_text()), pd.read_csv("f.csv")
    assert result["variance"] == "game" and set(table.iloc[:, -1]) == {"game"}
    assert [row["variance"] for row in result["by_variance"]] == ["paper", "full", "game"]
    for row in result["by_variance"]:
        right = mg.implied_alpha(vol=0.25, curve=small, floor=0.23, variance=row["variance"])
        assert row["alpha"] == pytest.approx(right.alpha[0]) and f"{row['alpha']:.3g}" in out
    assert f"({right.alpha_other[0]:.3g})" in out and "symmetric" not in out
    assert mg.read_quotes("f.csv").implied_vol.tolist() == [0.2, 0.3]


def test_no_bracket_is_not_taken_for_no_second_solution(run, small):
    out = run("q.csv", "--floor", "10")[1]
    assert f"down to alpha = {small.table.alpha.min():.3g}" in out and "may lie\nbeyond" in out
    # The ceiling that it states is where the formula for the crowd ends, at any learning rate.
    w, alpha = mg.market_depth(curve=small, floor=0.1, variance="game"), 1e-5
    limit = (alpha * mg.theory.minority(alpha=alpha, gamma=0.1).sigma2_per_agent) ** 0.5 / w
    assert float(re.search(r"reach about (\d+)%", out)[1]) == pytest.approx(100 * limit, abs=0.6)


def test_the_mean_keeps_quotes_that_are_off_the_curve_and_drops_those_outside_the_band(run):
    Path("q.csv").write_text(QUOTES + "100,105,0.5,0.01,2.5\n100,150,0.5,0.01,0.9\n")
    flags = ["--json", "--floor", "5", "--per", "quote", "--moneyness", "0.9", "1.2"]
    result = json.loads(run("q.csv", *flags)[1])
    assert [row["alpha"] is None for row in result["table"]] == [False, False, True, True]
    assert result["by_variance"][-1]["vol"] == pytest.approx((0.2 + 0.3 + 2.5) / 3)


def test_a_zip_and_the_advised_ticker_give_the_index_and_the_floor(run):
    Path("c.zip").write_bytes(zipped({"c.csv": plain(chain()).to_csv(index=False)}))
    Path("v.csv").write_text("Price,Close,Close\nTicker,^A,^V\nDate,,\n2021-06-07,4000,12.5\n")
    flags = ["c.zip", "--json", "--floor-from", "v.csv"]
    assert "pass --floor-column ^A or ^V" in run(*flags)[2]
    result = json.loads(run(*flags, "--floor-column", "^V")[1])
    assert (result["floor"], result["index"]["vol"]) == (0.125, pytest.approx(0.25, abs=2e-4))


def test_positions_and_the_kind_are_flags(run):
    puts = chain(days=[30]).query("type == 'P'")
    puts[["bid", "ask", "strike"]].to_csv("p.dat", sep="\t", header=False, index=False)
    flags = [
        "--spot",
        "500",
        "--rate",
        "0.04",
        "--dividend",
        "0.02",
        "--date",
        "2021-06-08",
        "--expiry",
        "2021-07-08",
    ]
    for advice, more in (
        ("pass --columns strike=", ["--columns", "strike=3,bid=1,ask=2"]),
        ("pass --kind put", ["--kind", "put"]),
    ):
        assert advice in run("p.dat", *flags)[2]
        flags += more
    index = json.loads(run("p.dat", "--json", *flags)[1])["index"]
    assert index["vol"] == pytest.approx(0.25, abs=1e-4)


def test_a_windows_pipe_takes_a_japanese_ticker(run, monkeypatch):
    plain(chain()).assign(ticker="日経").to_csv("日経.csv", index=False)
    pipes = {name: io.TextIOWrapper(io.BytesIO(), "cp1252") for name in ("stdout", "stderr")}
    with monkeypatch.context() as patch:
        for name, pipe in pipes.items():
            patch.setattr(sys, name, pipe)
        assert run("日経.csv", "--csv", "f.csv")[0] == 0
    assert pipes["stdout"].buffer.getvalue().startswith(rb"\u65e5\u7d4c, 2021-06-08")
    assert set(pd.read_csv("f.csv").underlying) == {"日経"}


def test_too_few_strikes_give_no_index_but_still_the_least_squares(run):
    result = json.loads(run("q.csv", "--json")[1])
    assert result["index"]["vol"] is None and "no expiry is near" in result["index"]["doubt"]
    assert result["solutions"][0]["model_vol"] == pytest.approx(0.25)


def test_several_days_give_a_line_a_day(run):
    days = {"2021-06-08": 0.2, "2021-06-09": 0.3, "2021-06-10": 0.25}
    table = pd.concat(plain(chain(vol, date=day, days=(24, 38))) for day, vol in days.items())
    table.to_csv("days.csv", index=False)
    out = run("days.csv", "--plot", "f.png", "--json-out", "f.json", "--csv", "f.csv")[1]
    rows = [line.split() for line in out.splitlines() if line[:10] in days]
    assert [(row[0], row[1][:4]) for row in rows] == [
        (d, f"{100 * v:.1f}") for d, v in days.items()
    ]
    solutions = json.loads(Path("f.json").read_text())["solutions"]
    assert {s["date"]: s["model_vol"] for s in solutions} == pytest.approx(days)
    assert "30.00%" in run("f.csv", "--date", "2021-06-09")[1]


@pytest.mark.slow
def test_grand_canonical_game_is_an_option(run):
    out = run("--game", "gcmg", "--L", "500", "--epsilon", "0.1", "--gamma", "inf", "--json")[1]
    assert json.loads(out)["game"] == "gcmg"


def test_outputs_agree_with_each_other_and_use_the_historys_floor(run):
    Path("v.csv").write_text("Datum;Schluss\n14.02.2005;12,5\n15.02.2005;20\n")
    files = ["--json-out", "f.json", "--csv", "f.csv", "--plot", "f.png"]
    status, out, _ = run("--json", "q.csv", "--floor-from", "v.csv", *files)
    result = json.loads(out)
    assert status == 0 and result == json.loads(Path("f.json").read_text())
    assert (result["floor"], result["sse"]) == (0.125, pytest.approx(50))
    assert pd.read_csv("f.csv").alpha[0] == pytest.approx(result["solutions"][0]["alpha"])
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.csv"], "nowhere.csv: there is no such file"),
        (["bare.csv"], "pass --spot"),
        (["q.csv", "--floor", "0.11"], "percent"),
        (["q.csv", "--floor-from", "two.csv"], "pass --floor-column"),
        (["q.csv", "--floor-from", "two.csv", "--floor-column", "a"], "--no-floor-dayfirst"),
        (["q.csv", "--csv", "./q.csv"], "already an input"),
        (["q.csv", "--csv", "link.csv"], "already an input"),
        (["--csv", "a", "--json-out", "a"], "already an output"),
        (["--csv", "no/f.csv"], "does not exist"),
        (["--plot", "f.bmp"], "must end in"),
        (["--spot", "100"], "needs a FILE"),
        (["--epsilon", "0.1"], "needs --game gcmg"),
        (["tiny.csv"], "probably misread"),
        (["--floor", "99"], "reaches none"),
    ],
)
def test_bad_input_exits_with_one_clear_message(run, arguments, message):
    Path("bare.csv").write_text("strike,maturity,iv\n100,0.5,0.2\n")
    Path("two.csv").write_text("Date,a,b\n03/04/2020,12,13\n")
    Path("tiny.csv").write_text("spot,strike,maturity,iv\n100,100,0.5,0.002\n")
    os.link("q.csv", "link.csv")
    status, _, err = run(*arguments)
    assert status != 0 and message in err and err.count("error:") == 1
    assert Path("q.csv").read_text() == QUOTES


def test_a_failed_write_leaves_the_old_file_whole(run, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    Path("f.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    status, _, err = run("--csv", "f.csv")
    assert status == 1 and "cannot write f.csv: No space" in err
    assert Path("f.csv").read_text() == "old" and sorted(os.listdir()) == ["f.csv", "q.csv"]


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)


@pytest.mark.slow
def test_importing_loads_no_graphics():
    code = "import sys, mgcore; print({'matplotlib', 'ipywidgets'} & set(sys.modules))"
    assert python(code).stdout.strip() == "set()"


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows has a cache folder that no variable moves")
def test_compiled_code_is_cached_and_a_read_only_install_still_plays(tmp_path):
    shutil.copytree(
        Path(mg.__file__).parent, tmp_path / "mgcore", ignore=shutil.ignore_patterns("__pycache__")
    )
    code = (
        "import mgcore; from mgcore._support.kernel import play_rounds as p;"
        "print(mgcore.MinorityGame(N=5, P=2).play().sigma2, len(p.stats.cache_hits), p.stats.cache_path)"
    )
    # A file in the way makes a cache folder unwritable even for root.
    blocker = tmp_path / "mgcore/_support/__pycache__"
    blocker.touch()
    homes = ["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"]
    env = os.environ | dict.fromkeys(homes, str(blocker))
    expected = str(mg.MinorityGame(N=5, P=2).play().sigma2)
    assert python(code, cwd=tmp_path, env=env).stdout.split() == [expected, "0", "None"]
    assert python(code).stdout.split()[:2] == [expected, "1"]


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot send itself Ctrl-C there")
def test_ctrl_c_while_the_package_loads_is_one_line(tmp_path):
    # This stands in for numba, and presses Ctrl-C when it is imported.
    (tmp_path / "numba.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    command = [sys.executable, "-m", "mgcore", "calibrate"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "mgcore: interrupted\n")
