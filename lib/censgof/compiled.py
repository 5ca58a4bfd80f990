"""How kernels are compiled: cached, free of the GIL, and open to vectorisation."""

import math
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered, which lets them vectorise. NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the result on disk."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Neither the package nor the user's cache folder is writable.
        return cast(F, numba.njit(**_OPTIONS)(function))


def inline(function: F) -> F:
    """Compile a function that only kernels call, into each of them."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def template(function: F) -> F:
    """Like `inline`, for a function that takes a function: its callers can still be cached."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))


_TAYLOR = tuple(1 / math.factorial(k) for k in range(13))


@inline
def exp(x: float) -> float:
    """e^x to 1e-13, flushed to 0 below e^-600 and capped at e^700.

    A call to the C library's exp keeps a loop scalar; this one runs several lanes at once.
    """
    y = -600.0 if x < -600.0 else 700.0 if x > 700.0 else x
    k = np.floor(y * (1 / math.log(2)) + 0.5)
    r = y - k * math.log(2)
    c, r2 = _TAYLOR, r * r
    even = c[0] + r2 * (c[2] + r2 * (c[4] + r2 * (c[6] + r2 * (c[8] + r2 * (c[10] + r2 * c[12])))))
    odd = c[1] + r2 * (c[3] + r2 * (c[5] + r2 * (c[7] + r2 * (c[9] + r2 * c[11]))))
    power_of_two: float = np.int64((np.int32(k) + 1023) << 52).view(np.float64)
    return 0.0 if x < -600.0 else (even + r * odd) * power_of_two


class _Notice(event.Listener):  # type: ignore[misc]
    """Explains the pause, the first time that one of our kernels is not in the cache."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].__module__.startswith("censgof"):
            self.given = True
            print("censgof: compiling for this machine; later runs skip this.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())
