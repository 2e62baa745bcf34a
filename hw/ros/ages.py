"""How old a message is by its stamp, though the clock that made it may not be ours."""

import math
import time

OTHER_CLOCK = 30.0  # seconds; no queue is so long, so a stamp that seems older is by a clock that is set otherwise
DRIFT = 5e-4  # share by which that clock may run slow


class Ages:
    """On a clock that is set otherwise, the quickest message so far counts as new, and a later one as that much older.

    A clock that is only a little behind cannot be told from messages that are all late, and is taken for them.
    """

    def __init__(self) -> None:
        self._quickest, self._then = math.inf, 0.0

    def of(self, stamp: float, simulated: float | None) -> float:
        """One that has no stamp counts as new. A simulator's time is `simulated`, and may have stamped it."""
        if not stamp:
            return 0.0
        if simulated is not None and abs(simulated - stamp) < OTHER_CLOCK:
            return max(simulated - stamp, 0.0)
        now = time.time()
        self._quickest, self._then = min(now - stamp, self._quickest + DRIFT * (now - self._then)), now
        return now - stamp - (0.0 if 0 <= self._quickest < OTHER_CLOCK else self._quickest)
