"""The device as a backend that can go from one step into the next, by protocol version 2."""

from dataclasses import replace
from typing import Any

from hw.backend import OVERRUN, HardwareBackend
from hw.controller import LOOK_AHEAD
from hw.messages import Kind, Mode, State, pack_ways
from planner.errors import FaultError
from planner.gait.check.joints import check_limits
from planner.kinematics import Array
from planner.protocol import Observation, Step


class UnpausingBackend(HardwareBackend):
    """The next step is queued while one runs. The device goes on into it only if it came before the fork and the
    operator holds the control; otherwise it comes to rest by itself.

    Until `may_go_on` is set, and over protocol version 1, every step is taken to a standstill.
    """

    may_go_on = False
    _ways: dict[int, Step] | None = None  # by id: the step under way and the one queued, as the device will make them
    _running = 0
    _report: dict[str, Any]  # of a step that `set_off` had to take whole

    def execute(self, step: Step) -> dict[str, Any]:
        return self._come_to_rest() if self._ways else super().execute(step)

    def set_off(self, step: Step) -> Observation | None:
        link = self._link
        if not self._ways and not self._can_fork(step):
            self._report = self.execute(step)
            return None
        if not self._ways:
            self._make_ready(step)
            self._running = self._send(step, follows=0)
            self._start()
        assert self._ways is not None
        motion, number = self._ways[self._running], self._running
        if motion.onward is None:
            return None
        look = motion.fork - LOOK_AHEAD
        self._await(lambda: not self._under_way(number) or link.state.elapsed >= look - 1e-6, motion.duration + OVERRUN)
        began = link.state.time - link.state.elapsed
        if not (self._under_way(number) and self._stream.look(link, began + look, began)):
            return None
        *before, last = self._stream.take()
        return self._observation(last.frame, last.joints, last.time, tuple(before), last.elapsed)

    def carry_on(self, following: Step | None) -> tuple[dict[str, Any], bool]:
        link, number = self._link, self._running
        if not self._ways:
            return self._report, False
        motion, began = self._ways[number], link.state.time - link.state.elapsed
        if following is None or self.verdict:  # the device's own button may have ended the walk
            link.send(Kind.PAUSE)
            return self._come_to_rest(), False
        self._running = self._send(following, follows=number)
        self._await(lambda: not self._under_way(number), motion.duration + OVERRUN, undecided=True)
        if link.state.running != self._running:
            self._running, self._dropped = number, True
            return self._come_to_rest(), False
        assert motion.onward is not None
        report = self.report()
        self._ways = {key: way for key, way in self._ways.items() if key >= number}
        self._stream.note_join(link, began + motion.onward.duration, began)
        return report, True

    def _can_fork(self, step: Step) -> bool:
        """The device ends a way on a waypoint, so one that ends between two would not end as it was checked."""
        if not (step.onward and step.bow is None and self.may_go_on and self._link.version >= 2):
            return False
        waypoints = 1000 * step.onward.duration / self._codec.waypoint_ms
        return abs(waypoints - round(waypoints)) < 1e-6

    def _origin(self) -> Array:
        running = self._ways.get(self._running) if self._ways else None
        return running.onward.joints[-1] if running and running.onward else super()._origin()

    def _send(self, step: Step, follows: int) -> int:
        codec, onward = self._codec, step.onward if self._can_fork(step) else None
        rest = self.interpolate(step)
        motion = replace(rest, onward=onward and self.interpolate(onward))
        for way in filter(None, (motion, motion.onward)):
            if problem := check_limits(way, self.limits):
                raise FaultError(f"the step was not sent: {problem}")
        ways = codec.encode(step), codec.encode(onward, to_rest=False) if onward else b""
        self._ways = (self._ways or {}) | {self._number + 1: motion}
        self._load(Kind.WAYS, pack_ways(self._number + 1, step.swing, follows, *ways), motion)
        return self._number

    def _under_way(self, number: int) -> bool:
        state = self._link.state
        return state.heard < self._started or (state.mode == Mode.MOVING and state.running == number)

    def _come_to_rest(self) -> dict[str, Any]:
        assert self._ways is not None
        report = self._finish(self._running, self._ways[self._running].duration)
        self._ways = None
        return report

    def _motion(self, state: State) -> Step | None:
        if not (ways := self._ways):
            return super()._motion(state)
        step = ways.get(state.running)
        return step.onward if step and state.onward else step
