"""The loads of a walk that a clinician asks for, added up from its trace as it goes."""

import numpy as np

from exosim.runs.trace import WITH_PLANTED
from exosim.sim.rig import Rig
from planner.body import GRAVITY
from planner.kinematics import Array
from planner.protocol import MOTORS

AT_CAP = 0.99  # share of a motor's torque
SIDES = ("left", "right")
_FOOT, _MARGIN = WITH_PLANTED.index("foot_load_20ms"), WITH_PLANTED.index("stability_margin")
_TORQUES = [WITH_PLANTED.index(f"{motor}_torque") for motor in MOTORS]
_TIPS = [[WITH_PLANTED.index(f"{side}_tip_f{axis}") for axis in "xyz"] for side in SIDES]


class Loads:
    """A figure that was not measured is NaN."""

    def __init__(self, rig: Rig) -> None:
        self._rig, self._rows = rig, 0
        self._foot = self._margin = np.nan
        self._capped, self._arms, self._arm_peaks = np.zeros(4), np.zeros(2), np.full(2, np.nan)

    def add(self, table: Array) -> None:
        self._rows += len(table)
        self._foot = np.fmax.reduce(table[:, _FOOT], initial=self._foot)
        torques = np.abs(table[:, _TORQUES])
        self._capped += np.where(np.isnan(torques), np.nan, torques >= AT_CAP * np.array(self._rig.limits.torques)).sum(
            0
        )
        if self._rig.body.arms.planted:
            arms = np.linalg.norm(table[:, _TIPS], axis=2)
            self._arms, self._arm_peaks = self._arms + arms.sum(axis=0), np.fmax(self._arm_peaks, arms.max(axis=0))
            self._margin = np.fmin.reduce(table[:, _MARGIN], initial=self._margin)

    def figures(self) -> dict[str, float]:
        body, rows = self._rig.body, self._rows or np.nan
        found, own = {"foot_load_peak": self._foot / body.weight}, body.mass * GRAVITY
        for side, total, peak in zip(SIDES, self._arms, self._arm_peaks, strict=True):
            mean = total / rows if body.arms.planted else np.nan
            found |= {f"{side}_arm_peak": peak / own, f"{side}_arm_mean": mean / own}
        found["min_stability_m"] = self._margin
        found |= {f"{motor}_at_cap": count / rows for motor, count in zip(MOTORS, self._capped, strict=True)}
        return {name: float(value) for name, value in found.items()}
