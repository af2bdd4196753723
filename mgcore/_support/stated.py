"""Reads the mathematics that a game states, and refuses what the package cannot model."""

import dataclasses
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mgcore._support import engine
from mgcore._support.checks import FloatArray, IntArray, as_floats

_WAY_OUT = "Write it as a function play(N=, P=, seed=) for curve_of and smile.game_moves"

if TYPE_CHECKING:
    term = property
else:

    class term(cached_property):
        """A property that leaves a subclass free to have a field of the same name."""

        def __get__(self, game: Any, owner: type | None = None) -> Any:
            return self if game is None else self.func(game)


def is_ours(kind: type) -> bool:
    """Whether a class is the package's, and not a user's."""
    return kind.__module__.startswith("mgcore.")


def has_own_play(game: Any) -> bool:
    """Whether the game's ``play`` is a user's."""
    return not is_ours(next(kind for kind in type(game).__mro__ if "play" in vars(kind)))


def kernel_inputs(game: Any) -> engine.KernelInputs:
    """The game in the kernel's terms, which a subclass may also give directly, in ``_board``."""
    return game._board()  # noqa: SLF001


def mathematics(game: Any) -> engine.KernelInputs:
    """The game's ``xi``, ``theta``, ``choices`` and ``epsilon``, if its ``play`` follows them."""
    inputs = kernel_inputs(game)
    if has_own_play(game) and not _plays_as_stated(game, inputs):
        raise ValueError(
            f"{type(game).__name__} has a play of its own, whose bids are not those of its xi and "
            "theta, and only these have a diffusion and a price process. If it is the same game, "
            f"return the Run of super().play. Is it another? {_WAY_OUT}"
        )
    return inputs


def _plays_as_stated(game: Any, inputs: engine.KernelInputs) -> bool:
    """Whether its ``play`` hands these inputs to the kernel once, and returns the kernel's bids."""
    with engine.watched() as games:
        try:
            run = game.play()
        except TypeError:  # it has no default for the rounds
            run = game.play(rounds=game.default_rounds)
    if len(games) != 1 or not hasattr(run, "bids"):
        return False
    played, bids = games[0]
    same_rules = all(map(np.array_equal, vars(played).values(), vars(inputs).values()))
    return same_rules and np.array_equal(run.bids, bids[-len(run.bids) :])


def lay_out(game: Any) -> engine.KernelInputs:
    """The kernel's terms for a game that states ``xi``, ``theta``, ``choices`` and ``epsilon``."""
    xi, theta = np.asarray(_stated(game, "xi")), as_floats("theta", _stated(game, "theta"))
    choices, epsilon = _stated(game, "choices"), _stated(game, "epsilon")
    if np.ravel(choices).tolist() not in ([-1, 1], [0, 1]):
        raise ValueError(f"choices must be (-1, 1) or (0, 1), got {choices!r}. {_WAY_OUT}")
    if xi.shape[1:] != (game.P,) or theta.shape != (game.P,):
        raise ValueError(
            f"xi must have the shape (agents, {game.P}) and theta the shape ({game.P},), "
            f"got {xi.shape} and {theta.shape}"
        )
    if (theta % 1).any():
        raise ValueError(f"theta must be whole numbers, got {theta[theta % 1 > 0][0]:g}: round it")
    if (largest := np.abs(theta).max()) > game.N:
        raise ValueError(
            f"theta reaches {largest:g} in size, which is more than N={game.N} agents can bid. "
            "Let N count the agents who bid theta too; xi needs rows only for those who learn"
        )
    off, on = choices
    base = theta + off * xi.sum(axis=0)
    return engine.KernelInputs(game.N, xi, base, on - off, game.gamma, epsilon)


def _stated(game: Any, name: str) -> Any:
    """One term of the game. A field that a subclass adds to one of our two games is not one."""
    ours: Any = next(filter(is_ours, type(game).__mro__))
    if dataclasses.is_dataclass(ours) and name in _fields(game) - _fields(ours):
        value = getattr(ours, name)
        return value.func(game) if isinstance(value, cached_property) else value
    if name not in vars(game) and not hasattr(type(game), name):
        raise ValueError(f"{type(game).__name__} must state its {name}")
    return getattr(game, name)


def _fields(game: Any) -> set[str]:
    return {field.name for field in dataclasses.fields(game)}


def two_strategies(game: Any) -> tuple[IntArray, IntArray]:
    """Every agent's first and second strategy, in a minority game or a subclass of it."""
    strategies = np.asarray(game.strategies)
    if strategies.ndim != 3 or strategies.shape[1] != 2:
        raise ValueError(
            f"a MinorityGame has two strategies for each agent, in the shape ({game.N}, 2, "
            f"{game.P}), but those of {type(game).__name__} have {strategies.shape}. {_WAY_OUT}"
        )
    first, second = strategies[:, 0], strategies[:, 1]
    if not ((first == second) | (first * second == -1)).all():
        raise ValueError(
            f"where an agent's two strategies differ they must be -1 and 1, but those of "
            f"{type(game).__name__} have other actions. {_WAY_OUT}"
        )
    return first, second


def default_rows(game: Any) -> IntArray:
    """The rows of equation (2.4) for a game that states none."""
    xi, everybody = kernel_inputs(game).xi, np.asarray(getattr(game, "strategies", []))
    if len(xi) < game.N and everybody.shape == (game.N, game.P):
        return everybody
    return xi


def price_rows(game: Any) -> FloatArray:
    """The game's rows of equation (2.4), checked."""
    rows = as_floats("price_rows", game.price_rows)
    if rows.shape[1:] != (game.P,) or not len(rows):
        raise ValueError(f"price_rows must have the shape (agents, {game.P}), got {rows.shape}")
    return rows
