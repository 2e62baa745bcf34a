"""Everything that depends on the vendor: signs and offsets, the waypoint layout, and how waypoints are joined."""

import math
import struct
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hw.messages import Welcome, fields
from hw.wire import ProtocolError
from planner.body import Limits, Side
from planner.errors import FaultError, InputError
from planner.kinematics import Array
from planner.protocol import DECIMALS, JOINTS, Step
from planner.textfile import read_text

DRIVEN = [0, 1, 3, 4]
STANDING = math.radians(4), math.radians(10)  # hips and knees must reach these, or the wearer cannot stand
LEAST_ANKLE, LEAST_SPEED = math.radians(10), 0.3  # range and rad/s of a device that can walk
_HEAD = struct.Struct("<HH")  # waypoints, milliseconds between them


@dataclass(frozen=True)
class Codec:
    """device degrees = sign · our degrees + offset, for each of JOINTS."""

    signs: Array = field(default_factory=lambda: np.ones(6))
    offsets: Array = field(default_factory=lambda: np.zeros(6))
    waypoint_ms: int = 20  # as `lckmp` samples its steps, so the device makes the very motion that was simulated
    max_tracking: float = math.radians(18)  # a lag of 110 ms, as on the paper's device, peaks near 13°
    source: Path | None = None  # the device file

    def to_device(self, radians: Array, joints: slice | list[int] = slice(None)) -> Array:
        return np.asarray(self.signs[joints] * np.degrees(radians) + self.offsets[joints])

    def from_device(self, degrees: Array, joints: slice | list[int] = slice(None)) -> Array:
        return np.asarray(np.round(np.radians((degrees - self.offsets[joints]) * self.signs[joints]), DECIMALS))

    def limits(self, welcome: Welcome, own: Limits) -> Limits:
        """The tighter of the device's limits and our own."""
        low, high = np.sort([self.from_device(end, DRIVEN) for end in (welcome.lower, welcome.upper)], axis=0)
        low, high = (
            np.maximum(low, own.lower).reshape(2, 2).max(axis=0),
            np.minimum(high, own.upper).reshape(2, 2).min(axis=0),
        )
        for joint, bottom, top in zip(("hips", "knees"), low, high, strict=True):
            if not bottom <= STANDING[0] < STANDING[1] <= top:
                raise InputError(self._no_range(joint, welcome))
        ankle, speed = min(own.ankle, math.radians(welcome.ankle)), min(own.speed, math.radians(welcome.speed))
        if ankle < LEAST_ANKLE - 1e-6 or speed < LEAST_SPEED - 1e-6:
            raise FaultError(
                f"the device cannot walk: its ankles bend {welcome.ankle:g}°, its motors make {welcome.speed:g}°/s"
            )
        torques = [min(torque, welcome.torque) for torque in own.torques[:2]]  # a device states one for all its motors
        speeds = [min(speed, math.radians(welcome.speed)) for speed in own.speeds[:2]]
        return replace(own, hip=(low[0], high[0]), knee=(low[1], high[1]), ankle=ankle).with_motors(torques, speeds)

    def _no_range(self, joints: str, welcome: Welcome) -> str:
        ends = np.degrees(np.sort([self.from_device(end, DRIVEN) for end in (welcome.lower, welcome.upper)], axis=0))
        left, right = (f"{low:z.0f}° to {high:z.0f}°" for low, high in ends.T[int(joints == "knees") :: 2])
        cause = f"{self.source}: with its signs and offsets" if self.source else "with no --device-file,"
        return f"{cause} the device's {joints} have no range to stand in: {left} on the left, {right} on the right"

    def encode(self, step: Step, to_rest: bool = True) -> bytes:
        """N groups of four positions, then N groups of the four speeds at those moments, and no start pose."""
        count = math.ceil(step.duration * 1000 / self.waypoint_ms - 1e-6)
        times = np.arange(count + 1) * self.waypoint_ms / 1000
        positions = self.to_device(step.at(times), DRIVEN)
        speeds = np.gradient(positions, times, axis=0)
        speeds[-1] = 0 if to_rest else speeds[-1]
        return _HEAD.pack(count, self.waypoint_ms) + np.array([positions[1:], speeds[1:]], "<f4").tobytes()

    def decode(self, payload: bytes, swing: Side, start: Array, to_rest: bool = True) -> Step:
        """The motion that the device makes of it: straight lines through the waypoints, from the measured `start`."""
        count, milliseconds = fields(_HEAD, payload, more=True)
        if not count or not milliseconds or len(payload) != _HEAD.size + 32 * count or count * milliseconds > 20_000:
            raise ProtocolError("a malformed step: its waypoints do not match their count, or last over 20 s")
        positions, speeds = np.frombuffer(payload, "<f4", offset=_HEAD.size).astype(float).reshape(2, count, 4)
        if not (np.isfinite(positions).all() and np.isfinite(speeds).all()) or (to_rest and speeds[-1].any()):
            raise ProtocolError("a malformed step: it holds NaN, or does not end at rest")
        times = np.arange(count + 1) * milliseconds / 1000
        angles = np.vstack([start, self.from_device(positions, DRIVEN)])
        return Step(swing, times, angles)


def load_codec(path: Path | None, usual: Codec | None = None) -> Codec:
    """From a device file (TOML). The signs that it leaves out are those of `usual`, or our own."""
    usual = usual or Codec()
    if path is None:
        return usual
    try:
        stored = tomllib.loads(read_text(path, 100_000))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from error
    values: dict[str, Any] = {}
    for key, value in stored.items():
        inner = value.items() if isinstance(value, dict) else [("", value)]
        values |= {f"{key}.{name}".strip(".").lower(): item for name, item in inner}

    def take(key: str, default: float, low: float, high: float) -> float:
        value = values.pop(key, default)
        if type(value) not in (int, float) or not low <= value <= high or (key.startswith("signs") and abs(value) != 1):
            allowed = "1 or -1" if key.startswith("signs") else f"a number from {low:g} to {high:g}"
            raise InputError(f"{path}: {key} must be {allowed}, not {value!r}")
        return float(value)

    codec = Codec(
        np.array([take(f"signs.{joint}", int(sign), -1, 1) for joint, sign in zip(JOINTS, usual.signs, strict=True)]),
        np.array([take(f"offsets_deg.{joint}", 0, -360, 360) for joint in JOINTS]),
        round(take("waypoint_ms", Codec.waypoint_ms, 10, 500)),
        math.radians(take("max_tracking_deg", math.degrees(Codec.max_tracking), 0.1, 30)),
        path,
    )
    if values:
        raise InputError(
            f"{path}: unknown key {min(values)}; there are signs.JOINT, "
            "offsets_deg.JOINT, waypoint_ms and max_tracking_deg"
        )
    return codec
