"""The device as a Backend. Leaving its `with` block stops it."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hw.cameras import Camera
from hw.codec import DRIVEN, Codec
from hw.link import Link
from hw.messages import STEP_HEAD, STEP_ID, Kind, Mode, State, pack_bow
from hw.stream import Stream
from hw.tally import Tally
from planner.body import Limits
from planner.errors import FaultError
from planner.frame import DepthFrame
from planner.gait.check.joints import JOIN, check_limits
from planner.kinematics import Array
from planner.protocol import DECIMALS, Glimpse, Observation, Step, as_measured

OVERRUN = 4.0  # seconds that a step may take beyond its duration, settling included
OLDEST_LOOK = 2.0  # seconds from the frame on which a confirmed step was checked to the start of that step


class HardwareBackend:
    """`ask` is called before every step, and nothing moves unless it returns; it ends the walk by raising.

    With None for `ask`, no one is asked. That is for the emulator alone.
    """

    def __init__(
        self, link: Link, camera: Camera, codec: Codec, limits: Limits, ask: Callable[[Step], None] | None
    ) -> None:
        if ask is None and not link.welcome.emulator:
            raise FaultError("on a device, the operator confirms each step")
        self._link, self._camera, self._codec, self._ask = link, camera, codec, ask
        self.limits = codec.limits(link.welcome, limits)
        self.tally = Tally(self.limits)
        self.finishing = False  # the operator has asked for the feet to be brought together
        self._number = link.welcome.last_step
        self._epoch = self._step_ended = self._latest = link.state.time
        self._angles = codec.from_device(link.state.angles)
        self._targets = self._angles[DRIVEN]
        self._step: Step | None = None
        self._confirmed: Step | None = None
        self._looked_at = -math.inf  # by the host's clock, since the confirmation
        self._armed = False
        self._started = 0  # the sequence number of the last START
        self._dropped = False  # the device did not take a step that was queued
        self._stream = Stream(camera, codec, self._epoch)
        self._see: Callable[[Glimpse], None] = lambda glimpse: None
        self.vouched = 0.0  # by the operator, for the ground that the camera cannot see at the start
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
        state, self._looked_at = self._link.state, time.monotonic()
        self._angles = self._codec.from_device(state.angles)
        return self._observation(frame, self._angles.reshape(2, 3), state.time - self._epoch, self._stream.take())

    def _observation(
        self, frame: DepthFrame, joints: Array, now: float, glimpses: tuple[Glimpse, ...], elapsed: float | None = None
    ) -> Observation:
        finish, vouched = self._link.state.finish or self.finishing, max(self.vouched, self._camera.vouched)
        dropped, self._dropped = self._dropped, False
        glimpses = tuple(map(self._as_measured, glimpses))
        joints, on_rail = as_measured(joints, self.limits), self._link.on_rail
        return Observation(frame, joints, now, finish, glimpses, vouched, elapsed, dropped, on_rail, self._link.asked)

    def stream_to(self, see: Callable[[Glimpse], None]) -> None:
        self._see = see

    def _as_measured(self, glimpse: Glimpse) -> Glimpse:
        return replace(glimpse, joints=as_measured(glimpse.joints, self.limits))

    def interpolate(self, step: Step) -> Step:
        motion = self._codec.decode(self._codec.encode(step), step.swing, self._origin())
        if step.bow is None or not self._link.shows_bows:
            return motion
        return replace(motion, bow=step.bow_at(motion.times).round(DECIMALS))

    def await_confirmation(self, step: Step) -> bool:
        """Ask the operator. True if that was done: then the step must be checked again on a new observation."""
        if self._ask:
            self._ask(step)
            self._confirmed, self._looked_at = step, -math.inf
        return self._ask is not None

    def execute(self, step: Step) -> dict[str, Any]:
        motion = self._make_ready(step)
        self._load(Kind.STEP, STEP_HEAD.pack(self._number + 1, step.swing) + self._codec.encode(step), motion)
        self._step = motion
        self._start()
        return self._finish(self._number, motion.duration)

    def _origin(self) -> Array:
        """Where the next step will start from."""
        return np.asarray(self._angles[DRIVEN])

    def _make_ready(self, step: Step) -> Step:
        """Arm the device, if this step may start from rest. Returns the motion that it will make."""
        link, motion = self._link, self.interpolate(step)
        confirmed, self._confirmed = self._confirmed, None
        link.require_sound()
        if self._ask and (step is not confirmed or time.monotonic() - self._looked_at > OLDEST_LOOK):
            raise FaultError("the step was not sent: it needs a confirmation, and a fresh look after that")
        if problem := check_limits(motion, self.limits):
            raise FaultError(f"the step was not sent: {problem}")
        if np.abs(self._codec.from_device(link.state.angles) - self._angles).max() > JOIN:
            raise FaultError("the step was not sent: the legs have moved since it was checked")
        if not self._armed:
            link.send(Kind.ARM)
            self._armed = True
        return motion

    def _load(self, kind: Kind, payload: bytes, motion: Step) -> None:
        self._number += 1
        if motion.bow is not None:
            self._link.send(Kind.BOW, pack_bow(motion.bow))
        if self._link.request(kind, payload, Kind.ACK, "the step's acknowledgement") != STEP_ID.pack(self._number):
            raise FaultError("the device acknowledged another step")

    def _start(self) -> None:
        if self.verdict:
            raise FaultError("the step was not started: the device has ended the walk")
        self._link.beat()
        self._started = self._link.send(Kind.START, STEP_ID.pack(self._number))

    def _finish(self, number: int, duration: float) -> dict[str, Any]:
        link = self._link
        self._await(lambda: link.state.heard >= self._started and link.state.mode != Mode.MOVING, duration + OVERRUN)
        if link.state.done != number and not self.verdict:
            raise FaultError("the device stopped by itself in mid-step")
        self._step, self._step_ended = None, link.state.time
        return self.report()

    def _await(self, reached: Callable[[], bool], seconds: float, undecided: bool = False) -> None:
        """Meanwhile the camera runs. It is read here and not under the link's lock, which a stop needs.

        While it is `undecided` whether the device takes a queued step, the frames are only kept.
        """
        link, deadline = self._link, time.monotonic() + seconds
        while not reached():
            if time.monotonic() > deadline:
                raise FaultError(f"gave up waiting for the step to end after {seconds:.1f} s")
            self._stream.poll()
            for glimpse in () if undecided or self._dropped else self._stream.fresh():
                self._see(self._as_measured(glimpse))
            link.await_reading()
        link.require_sound()

    def _motion(self, state: State) -> Step | None:
        """What the motors should be following."""
        return self._step

    def _watch(self, state: State) -> None:
        """On the link's thread, for every reading: so a stop does not wait for the walk loop."""
        angles, step = self._codec.from_device(state.angles), self._motion(state)
        self._stream.note(state, angles)
        moving = state.mode in (Mode.MOVING, Mode.STOPPING)
        if moving and step is None:
            raise FaultError("the device moves, though no step was started")
        if moving and step:
            self._targets = step.at(np.array([state.elapsed]))[0]
        error = self._targets - angles[DRIVEN]
        if state.time > self._latest:  # a clock that stands still adds nothing to the records, but is still watched
            self._latest = state.time
            under_way = moving and step and state.elapsed <= step.duration
            self.tally.add(state.time - self._epoch, angles, self._targets, error if under_way else None)
        if step and np.abs(error).max() > self._codec.max_tracking:
            raise FaultError(
                f"a tracking error of {np.degrees(np.abs(error).max()):.1f}°; "
                f"the limit is {math.degrees(self._codec.max_tracking):.1f}°"
            )

    def report(self) -> dict[str, Any]:
        return self.tally.report(self._latest - self._epoch)

    def stop(self, outcome: str, reason: str) -> bool:
        """Whether the device confirmed that it holds. Moving again needs a new connection."""
        return self._link.stop(outcome, reason)

    def close(self) -> None:
        self.stop("aborted", "the host ended the walk")
        self._link.close()
        self._camera.close()
