"""The device's side of the rules, with no socket and no motor: what a lab's firmware has to do."""

from dataclasses import replace

import numpy as np

from hw.codec import DRIVEN, Codec
from hw.messages import STEP_HEAD, Mode, fields, unpack_ways
from hw.wire import ProtocolError
from planner.body import Limits, Side
from planner.gait.check.joints import check_limits
from planner.kinematics import Array
from planner.protocol import Step

WATCHDOG = 0.12  # seconds without a heartbeat that stop a moving device
OLDEST_HEARTBEAT = 0.15  # so does this age of the newest device time that the host is known to have seen
BRAKING = 0.06  # it then slows along its path to a stand in this time, so it holds within 250 ms of the host's stop
MOVED = np.radians(2)  # most that a joint may drift between a step's arrival and its start
LOOK_AHEAD = 0.3  # seconds before a step's fork at which the host looks, to plan the next one
SAME_TIME = 1e-6


class Watchdog:
    """A heartbeat proves only that the host was there at the device time that it carries, however late it comes."""

    def __init__(self) -> None:
        self.fed = self.seen = 0.0  # by the device's clock: when the last one came, and the newest time carried

    def feed(self, seen: float, now: float) -> None:
        if not seen <= now:
            raise ProtocolError("a heartbeat carries a time that the device's clock has not reached")
        self.fed, self.seen = now, max(self.seen, seen)

    def fault(self, now: float) -> str | None:
        """Why the device may neither start a step nor go on with one."""
        if now - self.fed > WATCHDOG:
            return "the heartbeat was lost"
        if now - self.seen > OLDEST_HEARTBEAT:
            return f"the link is too slow: heartbeats are over {1000 * OLDEST_HEARTBEAT:.0f} ms old"
        return None


class Controller:
    """It starts disarmed, and every stop disarms it. A method that raises ProtocolError has refused the request."""

    def __init__(self, limits: Limits, codec: Codec) -> None:
        self._limits, self._codec = limits, codec
        self.mode = Mode.DISARMED
        self.last_step = self.running = self.done = 0
        self.elapsed = 0.0
        self.step: Step | None = None  # loaded, or under way
        self.fork: float | None = None  # of that step, until its way has been chosen
        self.queued: Step | None = None
        self.onward = False  # the way onward was chosen, and leads into the queued step
        self.held = False  # the operator holds the control; whoever reads it keeps this up to date
        self.bow: Array | None = None  # for the wearer to be shown during the next step that is loaded
        self._rate = 1.0

    def arm(self) -> None:
        if self.mode != Mode.DISARMED:
            raise ProtocolError("asked to arm while armed or stopping")
        self.mode = Mode.ARMED

    def load(self, payload: bytes, angles: Array) -> int:
        """Check a whole step and hold it ready. Its id is spent even if it is refused."""
        number, swing = fields(STEP_HEAD, payload, more=True)
        return self._accept(number, swing, 0, payload[STEP_HEAD.size :], b"", angles)

    def load_ways(self, payload: bytes, angles: Array) -> int:
        """The same for a step that may have a way onward, and may be meant to follow the one under way."""
        return self._accept(*unpack_ways(payload), angles)

    def _accept(self, number: int, swing: int, follows: int, to_rest: bytes, onward: bytes, angles: Array) -> int:
        if number <= self.last_step:
            raise ProtocolError(f"step {number} was sent before; a step is never taken twice")
        self.last_step = number
        if swing > 1 or (not follows and (self.mode != Mode.ARMED or self.step)):
            raise ProtocolError("a step came while the device was not armed and idle")
        if follows and (follows != self.running or self.queued):
            raise ProtocolError(f"step {number} cannot follow step {follows}: another is under way or queued")
        if not follows:
            self.step = self._checked(Side(swing), to_rest, onward, angles[DRIVEN])
        elif self.fork is not None and self.step and self.step.onward:  # one that comes too late is dropped
            self.queued = self._checked(Side(swing), to_rest, onward, self.step.onward.joints[-1])
        return number

    def _checked(self, swing: Side, to_rest: bytes, onward: bytes, start: Array) -> Step:
        going = self._codec.decode(onward, swing, start, to_rest=False) if onward else None
        step, bow, self.bow = self._codec.decode(to_rest, swing, start), self.bow, None
        if bow is not None and (going or len(bow) != len(step.times)):
            raise ProtocolError(f"the bow of step {self.last_step} needs a value for each waypoint, and no way onward")
        step = replace(step, onward=going, bow=bow)
        for way in filter(None, (step, going)):
            if problem := check_limits(way, self._limits):
                raise ProtocolError(f"the device refuses step {self.last_step}: {problem}")
        return step

    def start(self, number: int, angles: Array) -> Step:
        if self.mode != Mode.ARMED or self.step is None or number != self.last_step:
            raise ProtocolError(f"asked to start step {number}, which is not loaded")
        if not np.abs(angles[DRIVEN] - self.step.joints[0]).max() < MOVED:
            raise ProtocolError("the legs have moved since the step was checked")
        self.mode, self._rate = Mode.MOVING, 1.0
        return self._begin(self.step, 0.0)

    def _begin(self, step: Step, elapsed: float) -> Step:
        self.step, self.queued, self.onward, self.running, self.elapsed = step, None, False, self.last_step, elapsed
        self.fork = step.fork if step.onward else None
        return step

    def pause(self) -> None:
        """No step follows the one under way, unless the device has already gone on towards one."""
        if not self.onward:
            self.fork = self.queued = None

    def stop(self) -> None:
        self.pause()
        if self.mode in (Mode.MOVING, Mode.STOPPING):
            self.mode = Mode.STOPPING
        else:
            self.mode, self.step = Mode.DISARMED, None

    def targets(self, period: float, count: int) -> Array:
        """The next `count` joint targets of a moving device."""
        assert self.step is not None
        slowing = np.arange(1, count + 1) * period / BRAKING * (self.mode == Mode.STOPPING)
        rates = np.maximum(self._rate - slowing, 0)
        times = self.elapsed + period * np.cumsum(rates)
        self.elapsed, self._rate = float(times[-1]), float(rates[-1])
        if self.fork is not None and self.elapsed > self.fork + SAME_TIME:
            self.onward, self.fork = self.held and self.queued is not None, None
            self.pause()
        if not (self.onward and self.queued and (way := self.step.onward)):
            return self.step.at(times)
        return np.where(times[:, None] > way.duration, self.queued.at(times - way.duration), way.at(times))

    def join(self) -> Step | None:
        """The queued step, if the way onward has just run into it."""
        way = self.step.onward if self.step and self.onward and self.mode == Mode.MOVING else None
        if not (way and self.queued and self.elapsed > way.duration - SAME_TIME):
            return None
        self.done = self.running
        return self._begin(self.queued, max(self.elapsed - way.duration, 0.0))

    def fault(self, targets: Array, angles: Array) -> str | None:
        """What the device must stop for by itself."""
        if not np.isfinite(angles).all():
            return "the encoders read NaN"
        error = np.abs(targets - angles[DRIVEN]).max()
        return f"a tracking error of {np.degrees(error):.1f}°" if error > self._codec.max_tracking else None

    def finish(self, at_rest: bool) -> bool:
        """True when the motion has just come to its end, by braking or by completing."""
        assert self.step is not None
        if self.mode == Mode.STOPPING and self._rate < 1e-9:
            self.mode, self.step, self.queued, self.onward = Mode.DISARMED, None, None, False
        elif self.mode == Mode.MOVING and at_rest:
            self.fork, self.queued, self.onward = None, None, False
            self.mode, self.step, self.done = Mode.ARMED, None, self.running
        return self.step is None
