"""One private PyBullet client."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NoReturn

from planner.errors import FaultError


@contextmanager
def silenced() -> Iterator[None]:
    """Drop what C code prints, which would otherwise spoil JSON on standard output."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    with open(os.devnull, "wb") as sink:
        try:
            for descriptor in saved:
                os.dup2(sink.fileno(), descriptor)
            yield
        finally:
            if os.name == "posix":
                ctypes.CDLL(None).fflush(None)
            for descriptor, copy in saved.items():
                os.dup2(copy, descriptor)
                os.close(copy)


with silenced():
    import pybullet

__all__ = ["Client", "pybullet", "silenced"]


class Client:
    """pybullet's functions, each bound to this connection."""

    def __init__(self, gui: bool = False) -> None:
        if gui and sys.platform == "linux" and not os.environ.get("DISPLAY"):
            raise FaultError("there is no screen to open a window on (DISPLAY is not set); try --video instead")
        with silenced():
            self.id: int = pybullet.connect(pybullet.GUI if gui else pybullet.DIRECT)
        if self.id < 0:
            raise FaultError("PyBullet could not start")

    def __reduce__(self) -> NoReturn:
        raise TypeError("a running simulation cannot be copied or pickled: the copy would move the original's body")

    def __getattr__(self, name: str) -> Any:
        if self.id < 0:
            raise FaultError("the simulation is closed")
        bound = partial(getattr(pybullet, name), physicsClientId=self.id)
        setattr(self, name, bound)
        return bound

    def close(self) -> None:
        if self.id >= 0 and pybullet.isConnected(self.id):
            with silenced():
                pybullet.disconnect(self.id)
        vars(self).clear()  # the bound functions hold the id, which PyBullet gives to the next client
        self.id = -1
