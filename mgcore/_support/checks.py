"""Argument checks whose errors name the parameter and the value."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from mgcore._support.environment import memory_limit

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.integer]

_DAYS_IN = {"days": 1, "years": 365}


def as_float(
    name: str,
    value: Any,
    *,
    least: float = -math.inf,
    above: float | None = None,
    most: float = math.inf,
    infinite: bool = False,
    unit: str | None = None,
) -> float:
    """Return ``value`` as a float, or raise if it is no number in the given range.

    Given a ``unit``, "years" or "days", a timedelta is converted to it.
    """
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.flat[0]
    value = _without_time(name, value, unit)
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise ValueError(f"{name} must be a number, got {value!r}")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large to compute with") from None
    if math.isinf(number) and not infinite:
        raise ValueError(f"{name} must be finite, got {value}")
    if above is not None and number <= above:
        raise ValueError(f"{name} must be above {above:g}, got {value}")
    if number < least:
        raise ValueError(f"{name} must be at least {least:g}, got {value}")
    if number > most:
        raise ValueError(f"{name} must be at most {most:g}, got {value}")
    return number


def as_int(name: str, value: Any, *, least: int = 1, unit: str | None = None) -> int:
    """Return ``value`` as an int; ``1e4`` passes and ``10.5`` does not."""
    value = _without_time(name, value, unit)
    if not as_float(name, value, least=least).is_integer():
        raise ValueError(f"{name} must be a whole number, got {value}")
    return int(np.asarray(value).item())  # not through a float, which would round a large seed


def as_floats(
    name: str,
    values: ArrayLike,
    *,
    least: float = -math.inf,
    above: float = -math.inf,
    missing: bool = False,
    unit: str | None = None,
) -> FloatArray:
    """Return ``values`` as a float array; ``missing`` lets NaN through.

    Given a ``unit``, "years" or "days", timedeltas are converted to it.
    """
    array = _to_floats(name, values, unit)
    good = np.isfinite(array) & (array >= least) & (array > above)
    if missing:
        good |= np.isnan(array)
    if not good.all():
        first = int(np.argmin(good))
        label = f"{name}[{first}]" if array.ndim else name
        as_float(label, float(array.flat[first]), least=least, above=above)
    return array


def as_record(bids: ArrayLike, states: ArrayLike | None, P: int) -> tuple[Any, IntArray | None]:
    """Return the bids and any states of a run, as arrays. Whole numbers are not copied."""
    bids = np.asarray(bids)
    if bids.ndim != 1 or not len(bids):
        raise ValueError(f"bids must hold one number for each round, got the shape {bids.shape}")
    if bids.dtype.kind != "i":
        bids = as_floats("bids", bids)
    if states is None:
        return bids, None
    states = np.asarray(states)
    whole = states.dtype.kind == "i" or not (as_floats("states", states) % 1).any()
    if not whole or states.min(initial=0) < 0 or states.max(initial=0) >= P:
        raise ValueError(f"states must be whole numbers from 0 to P - 1 = {P - 1}")
    return bids, states if states.dtype.kind == "i" else states.astype(int)


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    """Return ``value`` if it is one of ``choices``."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; got {value!r}")
    return value


def fits_in_memory(what: str, size: float) -> None:
    """Raise before ``what`` allocates ``size`` bytes that the machine cannot spare."""
    if size > memory_limit():
        raise ValueError(
            f"{what} is too large: it needs {size / 2**30:,.1f} GiB of memory, "
            f"and the limit is {memory_limit() / 2**30:.1f} GiB"
        )


def _to_floats(name: str, values: ArrayLike, unit: str | None) -> FloatArray:
    """NumPy alone would turn a duration or a date into nanoseconds, and overlook a mask."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be rows of equal length, got {values!r:.60}") from None
    if array.dtype.kind in "mM" and array.size:
        _without_time(name, array.flat[0], unit)
        array = _in_days(array) / _DAYS_IN[str(unit)]
    elif array.dtype.kind == "O":
        plain = [_without_time(name, value, unit) for value in array.flat]
        array = np.array(plain, dtype=object).reshape(array.shape)
        array[pd.isna(array)] = np.nan
    if array.dtype.kind == "c":
        raise ValueError(f"{name} must be real numbers, got {values!r:.60}")
    try:
        array = array.astype(float, copy=False)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be numbers, got {values!r:.60}") from None
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, array)
    return array


def _without_time(name: str, value: Any, unit: str | None) -> Any:
    """A duration as a number of ``unit``, and anything else but a date as it is."""
    if value is pd.NaT:
        return math.nan
    if isinstance(value, date | np.datetime64):
        advice = f": give the time from today, in {unit} or as a timedelta" if unit else ""
        raise ValueError(f"{name} must be a number, not the date {value}{advice}")
    if not isinstance(value, timedelta | np.timedelta64):
        return value
    if unit is None:
        raise ValueError(f"{name} must be a number, not the duration {value}")
    if isinstance(value, timedelta):
        return value / timedelta(days=1) / _DAYS_IN[unit]
    return float(_in_days(value)) / _DAYS_IN[unit]


def _in_days(durations: Any) -> Any:
    if np.datetime_data(durations.dtype)[0] in ("Y", "M"):  # NumPy will not divide these by days
        return durations / np.timedelta64(12, "M") * _DAYS_IN["years"]
    return durations / np.timedelta64(1, "D")
