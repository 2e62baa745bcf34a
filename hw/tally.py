"""What the encoders show of a walk on a device: its trace, its tracking error and any joint out of range."""

import math
from typing import Any

from planner.body import Limits
from planner.kinematics import Array
from planner.protocol import JOINTS

PAST_RANGE = math.radians(2)


class Tally:
    def __init__(self, limits: Limits) -> None:
        self._ranges = (limits.hip, limits.knee, (-limits.ankle, limits.ankle)) * 2
        self.samples: list[tuple[float, Array, Array]] = []  # time, six angles, four targets; the reader empties it
        self._errors: list[float] = []
        self._violations: dict[int, dict[str, Any]] = {}

    def add(self, now: float, angles: Array, targets: Array, error: Array | None) -> None:
        """`error` is each motor's, while a step is under way."""
        self.samples.append((now, angles, targets))
        self._errors += [] if error is None else [float((error**2).mean())]
        for joint, (angle, (low, high)) in enumerate(zip(angles.tolist(), self._ranges, strict=True)):
            if angle < low - PAST_RANGE or angle > high + PAST_RANGE:
                self._violations.setdefault(joint, {"t": now, "joint": JOINTS[joint], "limit": "range", "value": angle})

    def report(self, now: float) -> dict[str, Any]:
        """What was measured since the last call."""
        errors, self._errors, violations, self._violations = self._errors, [], self._violations, {}
        return {
            "t_end": now,
            "contacts": None,
            "scuffs": None,
            "violations": list(violations.values()),
            "tracking_rmse_deg": math.degrees(math.sqrt(sum(errors) / len(errors))) if errors else None,
            "tracking_samples": 4 * len(errors),
        }
