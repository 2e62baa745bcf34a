"""Plain loops, compiled by Numba as their module is imported: so nothing compiles while a walk is under way."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
NOTICE = "compiling exosim's inner loops; this happens once, and takes some seconds"
NO_CACHE = (
    "compiling exosim's inner loops takes some seconds at every start, because no folder for its cache can be written;"
    " set NUMBA_CACHE_DIR to one that can"
)


@cache
def _say_once(words: str) -> None:
    print(words, file=sys.stderr, flush=True)


class _Notice(event.Listener):
    def __init__(self, words: str) -> None:
        self._words = words

    def on_start(self, _: event.Event) -> None:
        _say_once(self._words)

    def on_end(self, _: event.Event) -> None:
        """Nothing more needs saying."""


def compiled(signature: str) -> Callable[[Function], Function]:
    """The machine code is cached on disk, if it can be. It lets go of the interpreter, so the heartbeat goes on.

    Return one array at most: while Numba builds a tuple of them, it turns a Ctrl-C into a SystemError.
    Take a matrix's rows by index: looping over the matrix hides that they are contiguous, and is ten times slower.
    """

    def compile_now(function: Function) -> Function:
        cached = _can_be_cached(function)
        with event.install_listener("numba:compile", _Notice(NOTICE if cached else NO_CACHE)):
            return cast(Function, numba.njit(signature, cache=cached, nogil=True, error_model="numpy")(function))

    return compile_now


def _can_be_cached(function: Callable[..., Any]) -> bool:
    try:
        numba.njit(cache=True)(function)  # with no signature, it only looks for a folder
    except RuntimeError:
        return False
    return True
