"""Calls a user's function ``play(N=, P=, seed=)``, and names its slips."""

import math
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher
from numpy.typing import ArrayLike

from mgcore._support.doubts import warn

_LOKY = (
    "Python's own processes cannot load a lambda, nor on Windows and macOS a function from a "
    "notebook. Those of loky can: from joblib.externals.loky import get_reusable_executor, "
    "and pass executor=get_reusable_executor()"
)


class PlayNotSent(BrokenProcessPool, ValueError):
    """The executor's processes could not run ``play``."""


def seeds(seed: int, count: int) -> list[int]:
    """Seeds of 32 bits, which ``np.random.seed`` and numba take too."""
    return list(np.random.SeedSequence(seed).generate_state(count, np.uint32).tolist())


def run_of(play: Callable[..., Any], N: int, P: int, seed: int) -> Any:
    """The ``Run`` of one deal. An error keeps its type, and says how to play that deal again."""
    call = f"play(N={N}, P={P}, seed={seed})"
    try:
        run = play(N=N, P=P, seed=seed)
    except Exception as error:
        note = f"This happened in {call}."
        if isinstance(play, Dispatcher):
            note += " numba cannot make a Run: compile the loop alone, and call it from play."
        if error.args == (str(error),):  # Colab shows the message of an error, but not its notes
            error.args = (f"{error}\n{note}",)
        else:
            error.add_note(note)
        raise
    if not hasattr(run, "bids") or (run.N, run.P) != (N, P) or len(run.bids) < 2:
        raise ValueError(
            f"play must return a Run(N=N, P=P, bids=bids) of two rounds or more, "
            f"but {call} gave {run!r:.60}"
        )
    return run


@contextmanager
def sent_to(executor: Executor | None, play: Callable[..., Any]) -> Iterator[None]:
    """Give the way out if a pool of processes cannot take ``play``."""
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps(play)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise PlayNotSent(f"play cannot be sent to the executor. {_LOKY}") from error
    try:
        yield
    except BrokenProcessPool as error:
        if not isinstance(executor, ProcessPoolExecutor):
            raise
        raise PlayNotSent(f"a process died while it loaded or ran play. {_LOKY}") from error


def states_used(run: Any) -> float:
    """One more than the highest state of a run, or NaN if it has no states."""
    return math.nan if run.states is None else float(np.max(run.states, initial=0)) + 1


def doubt_states(used: float, rounds: float, P: int) -> None:
    """Warn if all of many rounds kept to the low states. A real history may miss the last few."""
    if used < 0.9 * P and rounds >= 200:
        warn(
            f"play seems to ignore P: it was given P={P}, but its states stay below {used:g}, "
            "so every alpha would be wrong"
        )


def doubt_seed(deals: ArrayLike) -> None:
    """Warn if the deals, a row for each seed, are all alike."""
    rows = np.asarray(deals)
    if len(rows) > 1 and (rows == rows[0]).all():
        warn(
            "play seems to ignore its seed: every deal gives the same result, "
            "so errors and intervals will be far too narrow"
        )
