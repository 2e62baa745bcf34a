"""The device's side of the rules, with no socket and no motor: what a lab's firmware has to do."""

import numpy as np

from hw.codec import DRIVEN, Codec
from hw.messages import STEP_HEAD, Mode, fields
from hw.wire import ProtocolError
from planner.body import Limits, Side
from planner.gait.check.joints import check_limits
from planner.kinematics import Array
from planner.protocol import Step

WATCHDOG = 0.12  # seconds without a heartbeat that stop a moving device
OLDEST_HEARTBEAT = 0.15  # so does this age of the newest device time that the host is known to have seen
BRAKING = 0.06  # it then slows along its path to a stand in this time, so it holds within 250 ms of the host's stop
MOVED = np.radians(2)  # most that a joint may drift between a step's arrival and its start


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
        self.last_step = self.done = 0
        self.elapsed = 0.0
        self.step: Step | None = None
        self._rate = 1.0

    def arm(self) -> None:
        if self.mode != Mode.DISARMED:
            raise ProtocolError("asked to arm while armed or stopping")
        self.mode = Mode.ARMED

    def load(self, payload: bytes, angles: Array) -> int:
        """Check a whole step and hold it ready. Its id is spent even if it is refused."""
        number, swing = fields(STEP_HEAD, payload, more=True)
        if number <= self.last_step:
            raise ProtocolError(f"step {number} was sent before; a step is never taken twice")
        self.last_step = number
        if self.mode != Mode.ARMED or self.step or swing > 1:
            raise ProtocolError("a step came while the device was not armed and idle")
        step = self._codec.decode(payload[STEP_HEAD.size :], Side(swing), angles[DRIVEN])
        if problem := check_limits(step, self._limits):
            raise ProtocolError(f"the device refuses step {number}: {problem}")
        self.step = step
        return number

    def start(self, number: int, angles: Array) -> Step:
        if self.mode != Mode.ARMED or self.step is None or number != self.last_step:
            raise ProtocolError(f"asked to start step {number}, which is not loaded")
        if not np.abs(angles[DRIVEN] - self.step.joints[0]).max() < MOVED:
            raise ProtocolError("the legs have moved since the step was checked")
        self.mode, self.elapsed, self._rate = Mode.MOVING, 0.0, 1.0
        return self.step

    def stop(self) -> None:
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
        return self.step.at(times)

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
            self.mode, self.step = Mode.DISARMED, None
        elif self.mode == Mode.MOVING and at_rest:
            self.mode, self.step, self.done = Mode.ARMED, None, self.last_step
        return self.step is None
