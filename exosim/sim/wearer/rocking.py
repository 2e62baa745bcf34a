"""A wearer who feels that they rock from foot to foot, and stills it.

With the feet together on a slope down, each foot creeps on while it is unloaded, and the descent feeds the rocking, as
in a toy that walks down a ramp. It ends once one foot is no longer unloaded.
"""

from collections import deque

import numpy as np

ROCKED, WITHIN = 0.01, 1.0  # radians of roll, to and fro in so many seconds
LEANT, LEANING = 1.0, 0.3  # share of the way to one foot by which the weight is then moved, and the seconds that takes


class Rocking:
    def __init__(self, period: float) -> None:
        self._rolls, self._period = deque[float](maxlen=round(WITHIN / period)), period
        self.felt = False
        self.leant = 0.0  # that share, which is kept until they step again

    def feel(self, roll: float, abreast: bool, can_lean: bool) -> None:
        """Once in each period. `abreast` says that a step has left the feet side by side."""
        if not abreast:
            self._rolls.clear()
            self.felt, self.leant = False, 0.0
            return
        self._rolls.append(roll)
        rolls = np.array(self._rolls)
        self.felt = all((way * rolls - np.minimum.accumulate(way * rolls)).max() > ROCKED for way in (1, -1))
        if not can_lean:
            self.leant = 0.0
        elif self.felt or self.leant:
            self.leant += (LEANT - self.leant) * self._period / LEANING
