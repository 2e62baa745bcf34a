"""A time limit on code that is not ours."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from planner.errors import PlannerError


class _Overdue(BaseException):
    """Not an Exception, so that a planner's own `except Exception` does not swallow it."""


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Interrupt the block after `seconds`. It needs POSIX and the main thread; a batch also kills a stuck worker."""
    usable = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if not usable or signal.getitimer(signal.ITIMER_REAL)[0]:  # the timer may be the host program's
        yield
        return

    def interrupt(*_: object) -> None:
        raise _Overdue

    previous = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    except _Overdue:
        raise PlannerError(f"the planner hung: no answer in {seconds:g} s") from None
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
