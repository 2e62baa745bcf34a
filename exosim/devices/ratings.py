"""The keys of a scenario's `device` that the six joints give, and what of them cannot be simulated."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from exosim.devices.findings import Finding, note
from exosim.devices.urdf import Joint
from planner.kinematics import Array

FLEXION = (-1, 1, -1) * 2  # the y of the axis about which each joint flexes
SPRING = {"ankle_damping": "damping", "ankle_stiffness": "spring_stiffness", "ankle_rest_deg": "spring_reference"}
SLIGHT = 1.0  # degrees that are not worth a word


def sign_of(joint: Joint, index: int) -> int:
    """1 if its angle rises with flexion, or an ankle's with dorsiflexion."""
    return 1 if joint.axis[1] * FLEXION[index] > 0 else -1


class Ratings:
    """Where the legs differ, the tighter holds for both. `at_zero` has our angles in the file's zero pose."""

    def __init__(self, names: Sequence[str], joints: Sequence[Joint], at_zero: Array) -> None:
        self._names, self._joints, self._at_zero = names, joints, at_zero
        self.keys: dict[str, Any] = {}
        self.findings: list[Finding] = []
        for index, key in enumerate(("hip_range_deg", "knee_range_deg")):
            if ends := self._range(index, key):
                self.keys[key] = ends
        self._motors()
        self._ankles()
        if rubbing := self._having(range(6), "friction") + self._having((0, 1, 3, 4), "damping"):
            self.findings.append(note(f"the friction or damping of {_listed(rubbing)} is not simulated"))

    def _ours(self, index: int, angle: float) -> float:
        return round(math.degrees(self._at_zero[index] + sign_of(self._joints[index], index) * angle), 4)

    def _having(self, indices: Sequence[int], number: str) -> list[str]:
        return [self._names[index] for index in indices if self._joints[index].numbers.get(number)]

    def _ends(self, index: int) -> list[float]:
        """A motor keeps to its soft limits. An ankle has no motor here, and swings to its stops."""
        numbers = self._joints[index].numbers
        low, high = sorted(numbers.get(key, 0.0) for key in ("lower", "upper"))
        if index % 3 < 2:
            low, high = max(low, numbers.get("soft_lower_limit", low)), min(high, numbers.get("soft_upper_limit", high))
        return sorted(self._ours(index, end) for end in (low, max(low, high)))

    def _range(self, first: int, key: str) -> list[float]:
        pair = first, first + 3
        ends = np.array([self._ends(index) for index in pair])
        stuck = [first < 2 and low == high for low, high in ends]
        if lacking := [self._names[i] for i in pair if self._joints[i].kind == "continuous" or stuck[i // 3]]:
            self.findings.append(Finding(f"it has no range for {_listed(lacking)}", (f"device.{key}",)))
        return [] if lacking else [float(ends[:, 0].max()), float(ends[:, 1].min())]

    def _motors(self) -> None:
        for key, number in (("torque", "effort"), ("speed", "velocity")):
            values = {self._names[i]: self._joints[i].numbers.get(number, 0.0) for i in (0, 3, 1, 4)}
            if lacking := [name for name, value in values.items() if value <= 0]:
                self.findings.append(
                    Finding(f"the <limit> of {_listed(lacking)} needs its {number}", (f"device.{key}",))
                )
                continue
            hip, knee = np.reshape(list(values.values()), (2, 2)).min(axis=1).tolist()
            self.keys[key] = hip if hip == knee else {"hip": hip, "knee": knee}

    def _ankles(self) -> None:
        left, right, key = self._joints[2], self._joints[5], "ankle_range_deg"
        if "fixed" in (left.kind, right.kind):
            self.keys[key] = 0.0
            if (off := abs(self._ours(2, 0.0))) > SLIGHT:
                self.findings.append(note(f"a rigid ankle is held square to its shin, not {off:.0f}° off that"))
        elif ends := self._range(2, key):
            self.keys[key] = lesser = max(min(-ends[0], ends[1]), 0.0)
            if ends[1] - ends[0] > 2 * lesser + SLIGHT:
                words = f"the ankles' range of {ends[0]:.0f}° to {ends[1]:.0f}° is cut to {lesser:.0f}° each way"
                self.findings.append(note(words, f"device.{key}"))
        for key, number in SPRING.items():
            values = {i: self._joints[i].numbers[number] for i in (2, 5) if number in self._joints[i].numbers}
            ours = [self._ours(i, value) if key.endswith("_deg") else value for i, value in values.items()]
            self.keys |= {key: ours[0]} if ours else {}
            if len(ours) == 1 or not np.allclose(ours[:1], ours[1:], rtol=0.01, atol=0.01):
                self.findings.append(note(f"the ankles differ in {number}; both get {ours[0]:g}", f"device.{key}"))
        if "ankle_stiffness" not in self.keys and self.keys.get("ankle_range_deg") != 0:
            words = "the ankles are simulated as passive springs, and the file has no stiffness for them"
            self.findings.append(note(f"{words}: device.ankle_stiffness is at its default", "device.ankle_stiffness"))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(dict.fromkeys(names))
