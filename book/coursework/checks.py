"""The helpers that tests call. A copy goes into every handout, which must stand alone."""

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np


def expect(
    what: str, yours: Any, right: Any, within: float = 1e-6, slips: Mapping[str, Any] | None = None
) -> None:
    """Fail, saying what is off, unless ``yours`` is right to a relative ``within``."""

    def matches(other: Any, rtol: float) -> bool:
        return np.shape(other) == yours.shape and np.allclose(yours, other, rtol=rtol, atol=1e-12)

    try:
        yours = np.asarray(yours, dtype=float)
    except (TypeError, ValueError):
        raise AssertionError(f"{what} should be numbers, not {type(yours).__name__}") from None
    if matches(right, within):
        return
    for advice, wrong in (slips or {}).items():
        assert not matches(wrong, max(within, 1e-3)), f"{what} is off: {advice}"
    assert yours.shape == np.shape(right), f"{what} has shape {yours.shape}, not {np.shape(right)}"
    first = int(np.argmin(np.isclose(yours, right, rtol=within, atol=1e-12)))
    place = f" at position {first}" if yours.ndim else ""
    # Enough digits to show any difference that counts.
    digits = max(5, 2 - int(np.log10(max(within, 1e-15))))
    raise AssertionError(
        f"{what}{place} is {yours.flat[first]:.{digits}g}, but should be "
        f"{np.ravel(right)[first]:.{digits}g}, to within {100 * within:.2g}%"
    )


def own(function: Callable[..., Any], *arguments: Any, without: Sequence[str] = ()) -> Any:
    """Call a student's function. Fail if it runs mgcore's code, or SciPy's functions ``without``."""
    used = []

    def watch(frame: Any, event: str, _: Any) -> None:
        package, name = frame.f_globals.get("__name__", "").split(".")[0], frame.f_code.co_name
        if package == "mgcore" or (package == "scipy" and name in without):
            used.append(f"{package}'s {name}")

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        result = function(*arguments)
    finally:
        sys.setprofile(before)
    assert not used, f"write this function yourself: it calls {used[0]}"
    return result
