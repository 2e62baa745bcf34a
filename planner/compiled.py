"""Plain loops, compiled by Numba as their module is imported: so nothing compiles while a walk is under way."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
NOTICE = "compiling exosim's inner loops; this happens once, and takes some seconds"


class _Notice(event.Listener):
    told = False

    def on_start(self, _: event.Event) -> None:
        if not _Notice.told:
            _Notice.told = True
            print(NOTICE, file=sys.stderr, flush=True)

    def on_end(self, _: event.Event) -> None:
        """Nothing more needs saying."""


def compiled(signature: str) -> Callable[[Function], Function]:
    """The machine code is cached on disk. It lets go of the interpreter, so the heartbeat goes on meanwhile.

    Return one array at most: while Numba builds a tuple of them, it turns a Ctrl-C into a SystemError.
    Take a matrix's rows by index: looping over the matrix hides that they are contiguous, and is ten times slower.
    """

    def compile_now(function: Function) -> Function:
        with event.install_listener("numba:compile", _Notice()):
            return cast(Function, numba.njit(signature, cache=True, nogil=True, error_model="numpy")(function))

    return compile_now
