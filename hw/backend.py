"""The device as a Backend. Leaving its `with` block stops it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hw.cameras import Camera
from hw.codec import DRIVEN, Codec
from hw.link import Link
from hw.messages import STEP_HEAD, STEP_ID, Kind, Mode, State
from planner.body import Limits
from planner.errors import FaultError
from planner.gait.check import JOIN, check_limits
from planner.kinematics import Array
from planner.protocol import JOINTS, Observation, Step

PAST_RANGE = math.radians(2)
OVERRUN = 4.0  # seconds that a step may take beyond its duration, settling included


class HardwareBackend:
    """`confirm` is asked before every step, and nothing moves unless it returns; it ends the walk by raising."""

    def __init__(
        self, link: Link, camera: Camera, codec: Codec, limits: Limits, confirm: Callable[[Step], None]
    ) -> None:
        self._link, self._camera, self._codec, self._confirm = link, camera, codec, confirm
        self.limits = codec.limits(link.welcome, limits)
        self.samples: list[tuple[float, Array, Array]] = []  # time, six angles, four targets; the reader empties it
        self.finishing = False  # the operator has asked for the feet to be brought together
        self._number = link.welcome.last_step
        self._epoch = self._step_ended = self._latest = link.state.time
        self._angles = codec.from_device(link.state.angles)
        self._targets = self._angles[DRIVEN]
        self._step: Step | None = None
        self._armed = self._stopped = False
        self._errors: list[float] = []
        self._violations: dict[int, dict[str, Any]] = {}
        link.on_state = self._watch

    def __enter__(self) -> "HardwareBackend":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def verdict(self) -> tuple[str, str] | None:
        """The device's word: the emulator's referee, or a real device's own end-of-walk button."""
        outcome = self._link.state.outcome
        return (outcome, "" if outcome == "arrived" else "as the device reports") if outcome else None

    def observe(self) -> Observation | None:
        self._link.require_sound()
        if self.verdict:
            return None
        frame = self._camera.frame(self._step_ended - self._epoch)
        self._link.require_sound()
        state = self._link.state
        self._angles = self._codec.from_device(state.angles)
        return Observation(frame, self._angles.reshape(2, 3), state.time - self._epoch, state.finish or self.finishing)

    def interpolate(self, step: Step) -> Step:
        return self._codec.decode(self._codec.encode(step), step.swing, self._angles[DRIVEN])

    def execute(self, step: Step) -> dict[str, Any]:
        link, motion = self._link, self.interpolate(step)
        if self._stopped:
            raise FaultError("the device was stopped; moving again needs a new run with --arm")
        if problem := check_limits(motion, self.limits):
            raise FaultError(f"the step was not sent: {problem}")
        self._confirm(step)
        if np.abs(self._codec.from_device(link.state.angles) - self._angles).max() > JOIN:
            raise FaultError("the step was not sent: the legs have moved since it was checked")
        if not self._armed:
            link.send(Kind.ARM)
            self._armed = True
        self._number += 1
        payload = STEP_HEAD.pack(self._number, step.swing) + self._codec.encode(step)
        if link.request(Kind.STEP, payload, Kind.ACK, "the step's acknowledgement") != STEP_ID.pack(self._number):
            raise FaultError("the device acknowledged another step")
        self._step = motion
        sent = link.send(Kind.START, STEP_ID.pack(self._number))
        link.wait(
            lambda: link.state.heard >= sent and link.state.mode != Mode.MOVING,
            "the step to end",
            motion.duration + OVERRUN,
        )
        if link.state.done != self._number and not self.verdict:
            raise FaultError("the device stopped by itself in mid-step")
        self._step, self._step_ended = None, link.state.time
        return self.report()

    def _watch(self, state: State) -> None:
        """On the link's thread, for every reading: so a stop does not wait for the walk loop."""
        if state.time <= self._latest:
            return
        self._latest, step = state.time, self._step
        angles = self._codec.from_device(state.angles)
        if step and state.mode in (Mode.MOVING, Mode.STOPPING):
            self._targets = step.at(np.array([state.elapsed]))[0]
            error = self._targets - angles[DRIVEN]
            self._errors += [float((error**2).mean())] * (state.elapsed <= step.duration)
            if np.abs(error).max() > self._codec.max_tracking:
                raise FaultError(
                    f"a tracking error of {np.degrees(np.abs(error).max()):.1f}°; "
                    f"the limit is {math.degrees(self._codec.max_tracking):.1f}°"
                )
        self.samples.append((state.time - self._epoch, angles, self._targets))
        ranges = (self.limits.hip, self.limits.knee, (-self.limits.ankle, self.limits.ankle)) * 2
        for joint, (angle, (low, high)) in enumerate(zip(angles.tolist(), ranges, strict=True)):
            if not low - PAST_RANGE <= angle <= high + PAST_RANGE:
                self._violations.setdefault(
                    joint, {"t": state.time - self._epoch, "joint": JOINTS[joint], "limit": "range", "value": angle}
                )

    def report(self) -> dict[str, Any]:
        """What was measured since the last call."""
        errors, self._errors, violations, self._violations = self._errors, [], self._violations, {}
        return {
            "t_end": self._latest - self._epoch,
            "contacts": None,
            "scuffs": None,
            "violations": list(violations.values()),
            "tracking_rmse_deg": math.degrees(math.sqrt(sum(errors) / len(errors))) if errors else None,
            "tracking_samples": 4 * len(errors),
        }

    def stop(self, outcome: str, reason: str) -> None:
        if not self._stopped:
            self._stopped = True
            self._link.stop(outcome, reason)

    def close(self) -> None:
        self.stop("aborted", "the host ended the walk")
        self._link.close()
        self._camera.close()
