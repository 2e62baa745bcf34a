"""A quicker start for the processes that walk."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading_libraries() -> Iterator[None]:
    """The garbage collector never searches what is imported in this block, now or at exit.

    Libraries are kept for the life of the process, yet searching them takes a tenth of a short run.
    """
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()
