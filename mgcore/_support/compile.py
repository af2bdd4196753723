"""How every inner loop is compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache


class _HealingCache(FunctionCache):
    """numba's cache, except that a damaged file or a full disk only costs a compilation."""

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):  # unpickling can raise almost anything
            return super().load_overload(*arguments)
        with suppress(OSError):
            self.flush()
        return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, cached on disk unless no folder at all is writable."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nnan", "nsz"}}
    dispatcher = numba.njit(function, **options)
    with suppress(RuntimeError):
        dispatcher._cache = _HealingCache(function)  # noqa: SLF001 (as cache=True would)
    return dispatcher
