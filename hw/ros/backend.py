"""A device behind the ROS 1 topics of the paper's authors, as a Backend.

Those topics have no stop, no heartbeat and no acknowledgement. A step that has been sent goes on to its end.
"""

import json
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from hw.backend import OLDEST_LOOK, OVERRUN
from hw.codec import DRIVEN, Codec
from hw.ros.camera import TopicCamera, require_topic
from hw.ros.node import Node, resolved
from hw.ros.sensing import MessageError, seconds_of
from hw.ros.topics import Publisher, Subscriber, message
from hw.ros.waypoints import ARRAY, LABEL, array_message, motion_through, to_waypoints
from hw.tally import Tally
from planner.body import Limits
from planner.errors import FaultError, PlannerError
from planner.gait.check.joints import JOIN, check_limits
from planner.kinematics import Array
from planner.protocol import Glimpse, Observation, Step

ANGLE, TRAJECTORY, SWING, BYTE = "/angle", "joint_trajectory", "/swing_leg", "std_msgs/msg/Int8"
STATUS, TEXT = "/exosim/emulator", "std_msgs/msg/String"  # the emulator's alone
CLOCK, TIME = "/clock", "rosgraph_msgs/msg/Clock"
SILENCE, FIRST_SILENCE = 1.5, 5.0  # seconds without a message, during the walk and before it
STILL, STILL_FOR = math.radians(0.3), 0.19  # the most that legs at rest move, and in how many seconds
READING_AGE = 0.15  # seconds by which a reading's time is in doubt: it has no stamp
# /angle has no stamps, so a frame from the middle of a step cannot be placed. These, at rest, fill each other's holes.
FRAMES_A_LOOK = 4
SWING_FIRST = 0.05  # seconds by which /swing_leg goes ahead of the waypoints: two topics keep no order


@dataclass(frozen=True)
class Status:
    """What the emulator says of itself, and an operator would see."""

    time: float = 0.0
    moving: bool = False
    finish: bool = False
    vouched: float = 0.0
    outcome: str = ""
    fast: bool = False  # its clock races, so a reading cannot be set against the time
    on_rail: tuple[bool, bool] = (False, False)


class RosBackend:
    """`ask` is as for the socket's backend: only the emulator may do without it."""

    def __init__(self, node: Node, camera: str | None, codec: Codec, limits: Limits, waypoints: int | None) -> None:
        self._node, self._codec, self.limits, self._waypoints = node, codec, limits, waypoints
        self.ask: Callable[[Step], None] | None = None
        self.tally = Tally(limits)
        self.finishing, self.vouched = False, 0.0
        self._status: Status | None = None
        self._simulated: float | None = None  # the time, where a simulator keeps it
        self._problem = ""
        self._angles = self._planned_from = self._targets = self._rested = np.full(4, np.nan)
        self._rested_since = self._heard = self._epoch = self._began = self._worst = 0.0
        self._step: Step | None = None
        self._confirmed: Step | None = None
        self._looked_at = -math.inf
        self._out: tuple[Publisher, Publisher] | None = None
        self._inputs: dict[str, Subscriber] = {}
        self._subscribe(camera)

    def _subscribe(self, camera: str | None) -> None:
        node, self._patience = self._node, FIRST_SILENCE
        require_topic(node.published(), [ANGLE], (ARRAY,))
        publishers = node.publishers()
        self._source = publishers[ANGLE]
        self.emulator = len(self._source) == 1 and publishers.get(STATUS) == self._source
        if self.emulator:
            node.subscribe(STATUS, TEXT, lambda text: setattr(self, "_status", Status(**json.loads(text.data))))
            self._wait(lambda: self._status, STATUS)
        elif CLOCK in publishers:
            node.subscribe(CLOCK, TIME, lambda now: setattr(self, "_simulated", seconds_of(now.clock)))
            self._wait(lambda: self._simulated is not None, CLOCK)
        self._camera = TopicCamera(node, camera, lambda: self._status.time if self._status else self._simulated)
        self._inputs[self._camera.topic] = self._camera.subscriber
        self._epoch = self._now()
        self._inputs[ANGLE] = node.subscribe(ANGLE, ARRAY, self._hear)
        self._wait(lambda: np.isfinite(self._angles).all(), ANGLE)

    @property
    def verdict(self) -> tuple[str, str] | None:
        outcome = self._status and self._status.outcome
        return (outcome, "" if outcome == "arrived" else "as the device reports") if outcome else None

    def require_sound(self) -> None:
        if not self._problem and ANGLE in self._inputs and not (self._status and self._status.outcome):
            silent = time.monotonic() - self._inputs[ANGLE].last_heard > self._patience
            self._problem = self._silent(ANGLE) * silent
        if self._problem:
            raise FaultError(self._problem)

    def observe(self) -> Observation | None:
        if self.verdict:
            return None
        before, frames = self._angles, islice(self._camera.frames(self._wait), FRAMES_A_LOOK)
        *earlier, last = (Glimpse(frame, _with_no_ankles(self._angles), self._now()) for frame in frames)
        self._planned_from, self._looked_at, self._patience = self._angles, time.monotonic(), SILENCE
        if np.abs(self._planned_from - before).max() > JOIN:
            raise FaultError("the legs move, though no step was sent")
        status = self._status or Status()
        finish, vouched = status.finish or self.finishing, max(status.vouched, self.vouched)
        joints, (left, right) = _with_no_ankles(self._planned_from), status.on_rail
        return Observation(last.frame, joints, last.time, finish, tuple(earlier), vouched, on_rail=(left, right))

    def interpolate(self, step: Step) -> Step:
        try:
            data = to_waypoints(step, self._codec, self._waypoints)
            return motion_through(data, self._codec, step.swing, self._planned_from)
        except MessageError as error:
            raise PlannerError(f"the step cannot be sent as waypoints: {error}") from error

    def open_outputs(self) -> None:
        """Until this is called, nothing is advertised."""
        node, topic = self._node, resolved(TRAJECTORY)
        if others := node.publishers().get(topic):
            raise FaultError(f"not armed: {', '.join(others)} publishes {topic} too; end it, or run rosnode cleanup")
        self._out = node.advertise(SWING, BYTE), node.advertise(topic, ARRAY)
        deadline = time.monotonic() + FIRST_SILENCE
        while not self._out[1].listeners:
            if time.monotonic() > deadline:
                raise FaultError(f"not armed: nothing listens to {topic}; start the bridge to the device{node.doubt}")
            time.sleep(0.01)

    def await_confirmation(self, step: Step) -> bool:
        if self.ask:
            self.ask(step)
            self._confirmed, self._looked_at = step, -math.inf
        return self.ask is not None

    def execute(self, step: Step) -> dict[str, Any]:
        motion = self.interpolate(step)
        swing, trajectory = self._ready_for(step, motion)
        swing.publish(message(BYTE, data=int(step.swing)))
        time.sleep(SWING_FIRST)
        self._began, self._step = self._now(), motion
        if not trajectory.publish(array_message(to_waypoints(step, self._codec, self._waypoints), LABEL)):
            raise FaultError(f"nothing listens to {trajectory.topic} any more")
        sent = time.monotonic()
        while not self._has_ended(motion):
            self.require_sound()
            waited = time.monotonic() - sent if not (self._status and self._status.moving) else 0.0
            if waited > motion.duration + OVERRUN:
                miss = np.degrees(np.abs(self._angles - motion.joints[-1]).max())
                raise FaultError(f"the device did not come to rest at the step's end: a joint is {miss:.1f}° from it")
            time.sleep(0.005)
        self._step, self._targets = None, motion.joints[-1]
        if self._worst > self._codec.max_tracking and not self.verdict:
            worst, limit = np.degrees([self._worst, self._codec.max_tracking])
            raise FaultError(f"the step had a tracking error of {worst:.1f}°; the limit is {limit:.1f}°")
        return self.report()

    def _ready_for(self, step: Step, motion: Step) -> tuple[Publisher, Publisher]:
        confirmed, self._confirmed = self._confirmed, None
        self.require_sound()
        fresh = step is confirmed and time.monotonic() - self._looked_at < OLDEST_LOOK
        if self._out is None or not (fresh or (self.emulator and self.ask is None)):
            raise FaultError("the step was not sent: it needs a confirmation, and a fresh look after that")
        if problem := check_limits(motion, self.limits):
            raise FaultError(f"the step was not sent: {problem}")
        if np.abs(self._angles - self._planned_from).max() > JOIN:
            raise FaultError("the step was not sent: the legs have moved since it was checked")
        if len(sources := self._node.publishers().get(ANGLE, [])) > 1 or sources != self._source:
            raise FaultError(f"the step was not sent: {ANGLE} must have one publisher throughout, and has {sources}")
        return self._out

    def _has_ended(self, motion: Step) -> bool:
        if self.verdict:
            return True
        late = self._heard - self._began > motion.duration and not (self._status and self._status.moving)
        there = np.abs(self._angles - motion.joints[-1]).max() < JOIN
        return bool(late and there and self._inputs[ANGLE].last_heard - self._rested_since > STILL_FOR)

    def _hear(self, reading: Any) -> None:
        """On the topic's thread."""
        if len(reading.data) != len(DRIVEN) or not np.isfinite(reading.data).all():
            self._problem = (
                f"{ANGLE} holds {len(reading.data)} values{', with NaN' * bool(np.isnan(reading.data).any())}; "
                "expected 4, in degrees: left hip, left knee, right hip, right knee"
            )
            return
        angles, now = self._codec.from_device(reading.data.astype(float), DRIVEN), self._now()
        step = None if self._status and self._status.fast else self._step
        if not np.abs(angles - self._rested).max() < STILL:
            self._rested, self._rested_since = angles, time.monotonic()
        if step:
            self._targets = step.at(np.array([now - self._began]))[0]
            earlier = step.at(now - self._began + np.linspace(-READING_AGE, READING_AGE, 7))
            self._worst = max(self._worst, float(np.abs(earlier - angles).max(axis=1).min()))
        if now > self._heard:
            error = self._targets - angles if step and now - self._began <= step.duration else None
            self.tally.add(now, _with_no_ankles(angles).ravel(), self._targets, error)
        self._angles, self._heard = angles, now

    def _now(self) -> float:
        return (self._status.time if self._status else time.monotonic()) - self._epoch

    def _wait(self, found: Callable[[], Any], topic: str) -> None:
        deadline = time.monotonic() + self._patience
        while not found():
            self.require_sound()
            if time.monotonic() > deadline:
                raise FaultError(self._silent(topic))
            time.sleep(0.005)

    def _silent(self, topic: str) -> str:
        cause = self._inputs[topic].problem if topic in self._inputs else ""
        return f"{topic} is silent: no message came in {self._patience:g} s" + f" ({cause})" * bool(cause)

    def report(self) -> dict[str, Any]:
        return self.tally.report(self._heard)

    def stop(self, outcome: str, reason: str) -> bool:
        """Nothing can be stopped. True if no step is under way."""
        return self._step is None

    def close(self) -> None:
        self._node.close()


def _with_no_ankles(motors: Array) -> Array:
    return np.column_stack([motors.reshape(2, 2), np.full(2, np.nan)])
