"""`make bench`: prints the tables of the book's Speed page.

Name parts to run only those, and chapters by the start of their file's name:
`python -m tests.benchmarks.run chapters 04 05`.
"""

import math
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pandas as pd

import mgcore as mg
from tests import chapter_cells, plain_games
from tests.benchmarks import baselines


def seconds(*jobs, repeats=5, clock=time.perf_counter):
    """The best time of each job. They take turns, so a slow spell hits them alike."""
    times = np.empty((repeats, len(jobs)))
    for repeat in range(repeats):
        for index, job in enumerate(jobs):
            start = clock()
            job()
            times[repeat, index] = clock() - start
    return times.min(axis=0)


def megabytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def table(header, rows):
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def race(game, rounds=100_000):
    a, rng = game.strategies, np.random.default_rng(0)
    states = rng.integers(game.P, size=rounds)
    if isinstance(game, mg.MinorityGame):
        name, agents = f"MG, N = {game.N}", game.N
        xi, theta = np.ascontiguousarray((a[:, 0] - a[:, 1]).T // 2), a.sum(axis=(0, 1)) // 2
        loop = lambda: baselines.minority(xi, theta, game.gamma, rounds)  # noqa: E731
        plain = lambda: plain_games.minority(a, states, game.gamma, rng)  # noqa: E731
    else:
        name, agents, terms = f"GCMG, Ns = {game.Ns}", game.Ns, (game.gamma, game.epsilon)
        actions, producers = np.ascontiguousarray(a[:agents].T), a[agents:].sum(axis=0)
        loop = lambda: baselines.grand_canonical(actions, producers, *terms, rounds)  # noqa: E731
        plain = lambda: plain_games.grand_canonical(a, agents, states, *terms, rng)  # noqa: E731
    ours, compiled = seconds(
        lambda: game.play(rounds=rounds, burn_in=0), loop, clock=time.process_time
    )
    (interpreted,) = seconds(plain, repeats=1, clock=time.process_time)
    speeds = [f"{agents * rounds / t / 1e6:,.0f}" for t in (ours, compiled, interpreted)]
    label = f"{name}, P = {game.P}, Γ = {game.gamma:g}".replace("inf", "∞")
    return label, *speeds, f"{compiled / ours:.1f}", f"{interpreted / ours:.0f}"


def kernels():
    sizes = [(301, 64), (1001, 512)]
    games = [mg.MinorityGame(N=N, P=P) for N, P in sizes]
    games += [mg.GrandCanonicalGame(Ns=N, Np=P, P=P) for N, P in sizes]
    # At infinite gamma, games from the default sweeps: sparse, calmest and crowded.
    games += [mg.MinorityGame(N=N, P=64, gamma=math.inf) for N in (64, 149, 640)]
    games += [mg.GrandCanonicalGame(Ns=8000 // P, Np=P, P=P, gamma=math.inf) for P in (63, 20, 10)]
    table(["game", "mgcore", "numba loop", "NumPy", "× numba loop", "× NumPy"], map(race, games))


def own_game():
    """Chapter 9's own cells against NumPy, for one deal at each alpha of the chapter's sweeps."""
    chapter = chapter_cells.run("09", ["logit", "rule", "play", "sweep"])

    def row(S):
        deals = [{"N": round(32 / a), "P": 32, "seed": 0, "S": S} for a in chapter["grid"]]
        compiled, interpreted = seconds(
            lambda: [chapter["play"](**deal, burn_in=300, years=50) for deal in deals],
            lambda: [baselines.many_strategies(**deal, rounds=350 * 32) for deal in deals],
            clock=time.process_time,
        )
        return S, f"{compiled:.2f}", f"{interpreted:.2f}", f"{interpreted / compiled:.1f}"

    table(["strategies", "numba (s)", "NumPy (s)", "× NumPy"], map(row, (2, 3, 4)))


def growth():
    def row(N, P, rounds):
        def job():
            return mg.MinorityGame(N=N, P=P).play(rounds=rounds, burn_in=0).sigma2

        (took,) = seconds(job, repeats=3)
        return f"{N:,}", f"{P:,}", f"{rounds:,}", f"{took:.3f}", f"{megabytes(job):.0f}"

    sizes = [(1001, 512, 10**5), (10_010, 512, 10**5), (100_100, 512, 10**5), (1001, 5120, 10**5)]
    sizes += [(1001, 512, 10**6), (1001, 512, 10**7)]
    table(["N", "P", "rounds", "seconds", "peak MB"], (row(*size) for size in sizes))


def sweeps():
    def row(label, repeats, sweep, **options):
        with ThreadPoolExecutor(1) as single:
            jobs = lambda: sweep(executor=single, **options), lambda: sweep(**options)
            one, every = seconds(*jobs, repeats=repeats)
        return label, f"{one:.2f}", f"{every:.2f}", f"{one / every:.2f}"

    rows = [
        row("MG, M = 6", 5, mg.minority_curve, P=64),
        row("MG, M = 9", 1, mg.minority_curve, P=512),
        row("GCMG, L = 8000", 1, mg.grand_canonical_curve),
    ]
    table(["default curve", "one core (s)", "all cores (s)", "speed-up"], rows)


def seeds():
    from tests.benchmarks.seeds import rows

    table(["game", "deals", "α over 8 seeds", "span", "α from many deals", "covered"], rows())


READ = """
import resource, sys, time, warnings
import mgcore as mg
warnings.simplefilter("ignore")
before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
mg.read_quotes(sys.argv[1])
gained = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
print(time.process_time() - start, gained * (1 if sys.platform == "darwin" else 1024))
"""


def reading():
    """Days of a chain with short rows, which take the most memory for their size."""

    def day(date):
        expiries = pd.date_range("2024-01-05", periods=20, freq="2W-FRI")
        edges = {"expiry": expiries, "strike": range(3000, 5000, 10), "kind": ["call", "put"]}
        quotes = pd.MultiIndex.from_product(edges.values(), names=edges).to_frame(index=False)
        terms = {
            "strike": quotes.strike,
            "maturity": quotes.expiry - date,
            "rate": 0.03,
            "vol": 0.2,
        }
        calls, puts = (price(spot=4000.25, **terms) for price in (mg.call_price, mg.put_price))
        price = np.where(quotes.kind == "call", calls, puts).round(2)
        return quotes.assign(date=date, spot=4000.25, bid=(price - 0.25).clip(0), ask=price + 0.25)

    def row(days, path):
        # The file is made a day at a time, since a child starts from its parent's peak.
        for number, date in enumerate(pd.bdate_range("2023-01-02", periods=days)):
            options = {"mode": "a", "header": not number, "float_format": "%.2f"}
            day(date).to_csv(path, index=False, **options)
        output = subprocess.check_output([sys.executable, "-c", READ, path])
        (took, gained), size = map(float, output.split()), path.stat().st_size
        return f"{8000 * days:,}", f"{size / 1e6:.0f}", f"{took:.0f}", f"{gained / size:.1f}"

    with tempfile.TemporaryDirectory() as folder:
        rows = [row(days, Path(folder, f"{days}.csv")) for days in (50, 200)]
    table(["quotes", "file (MB)", "read and check (s)", "memory, in sizes of the file"], rows)


def live_slider():
    from mgcore import widgets

    def sliders_in(widget):
        if hasattr(widget, "max"):
            yield widget
        for child in getattr(widget, "children", ()):
            yield from sliders_in(child)

    slider, times = next(sliders_in(widgets.alpha_to_price().widget)), []
    for position in range(slider.max + 1):
        if position != slider.value:
            times += [*seconds(lambda p=position: setattr(slider, "value", p), repeats=1)]
    row = [f"{1000 * value:.0f}" for value in (statistics.median(times), max(times))]
    table(["live slider", "median (ms)", "slowest (ms)"], [["re-simulating at P = 64", *row]])


def sliders():
    from tests.benchmarks import site

    table(["page", "explorable", "slowest move (ms)"], site.slider_times())
    header = [
        "live market",
        "frames per second",
        "99% within (ms)",
        "rounds per second",
        "memory gained (kB)",
    ]
    table(header, site.live_market())


def chapters():
    from book._tools.execute import CHAPTERS
    from tests.benchmarks.chapters import HEADER, rows

    named = [path for path in CHAPTERS if path.stem.split("-")[0] in sys.argv[1:]]
    table(HEADER, rows(named or sorted(CHAPTERS, key=lambda path: path.stem != "intro")))


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    os.environ["MGCORE_CACHE"] = "off"
    parts = (reading, kernels, own_game, growth, sweeps, seeds, live_slider, sliders, chapters)
    wanted = [part for part in parts if part.__name__ in sys.argv[1:] or len(sys.argv) == 1]
    if not wanted:
        sys.exit(f"name one or more of {', '.join(part.__name__ for part in parts)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
          f"numba {numba.__version__}")  # fmt: skip
    for part in wanted:
        part()
