"""The simulator as a Backend: physics, camera and referee, with a trace at 100 Hz."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from exosim.sim.camera import Camera
from exosim.sim.gauges import Gauges
from exosim.sim.guide import Guide
from exosim.sim.physics import PERIOD, Physics
from exosim.sim.referee import CLEARANCE_RANGE, Referee
from exosim.sim.rig import Rig
from exosim.sim.vouching import strip_ahead
from planner.frame import Intrinsics
from planner.kinematics import Array
from planner.protocol import PLANNING_DELAY, Glimpse, Observation, Step, as_measured
from worlds.geometry import World

TICKS = 5  # physics steps in each row of the trace
TICK = TICKS * PERIOD
SETTLE_FIRST, SETTLE_LEAST, SETTLE_MOST = 0.4, 0.08, 1.5  # seconds of standing still
WATCHED = 0.5, 10.0  # seconds for which a refused wearer on crutches must be steady, and the most that is waited
AT_REST = 0.06  # rad/s
FRAME_PERIOD = 0.2  # of the camera, while the legs move


class Simulation:
    """`verdict` is (outcome, reason) once the walk is over. Use as a context manager, or call `close`.

    With `until`, the walk is done at that time, wherever the wearer is.
    """

    def __init__(
        self,
        world: World,
        rig: Rig,
        seed: int = 0,
        time_limit: float = math.inf,
        gui: bool = False,
        visible: bool = False,
        until: float = math.inf,
    ) -> None:
        self.physics = Physics(world, rig, gui, visible)
        try:
            self.camera = Camera(self.physics, seed)
        except BaseException:
            self.physics.close()
            raise
        self.referee, self._gauges = Referee(self.physics), Gauges(self.physics)
        self.rows: list[list[float]] = []  # of the trace; whoever writes them down empties the list
        self.watchers: list[Callable[[], None]] = [self._pace_window] if gui else []
        self._time_limit = time_limit
        self.guide, self._arrived = Guide(self.physics, self.referee, until), False
        self._clearances = (CLEARANCE_RANGE, CLEARANCE_RANGE)
        self._swing_path: list[tuple[float, float, float]] = []
        self._shown = time.monotonic()
        self.streaming = True  # False leaves the camera off while the legs move
        self.filming = True  # and this leaves it off altogether, with blank frames
        self._glimpses: list[Glimpse] = []
        self._see: Callable[[Glimpse], None] = lambda glimpse: None
        self._handed_on = 0  # of those glimpses
        self._deciding = False  # an observation has been made, and is not in the planner's hands yet
        self._step_began: int | None = None  # in physics steps
        self._ways: list[list[list[list[float]]]] = []  # the commands from the fork on: to rest, and onward
        self._in_motion = False  # between two steps that run into one another
        self.stand(SETTLE_FIRST)

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.physics.close()

    @property
    def verdict(self) -> tuple[str, str] | None:
        if self.referee.verdict:
            return self.referee.verdict
        if self._arrived or self.guide.over:
            return "arrived", ""
        if self.guide.given_up:
            return "refused", f"the operator went no further: {self.guide.given_up}"
        if self.physics.time >= self._time_limit:
            return "timeout", f"not there after {self._time_limit:g} s"
        return None

    @property
    def finishing(self) -> bool:
        return self.guide.finishing

    def observe(self) -> Observation | None:
        return None if self.verdict else self.sense()

    def stream_to(self, see: Callable[[Glimpse], None]) -> None:
        self._see = see

    def sense(self, wait: bool = True) -> Observation:
        """A frame that is exposed now, once it has arrived; or at once, for a loop that cannot `wait` for that."""
        frame = self.camera.frame() if self.filming else self.camera.blank()
        glimpses, self._glimpses, self._handed_on = tuple(self._glimpses), [], 0
        self.stand(self.physics.rig.faults.frame_age * wait)
        seen = Observation(frame, self.joints(), self.physics.time, self.finishing, glimpses, self.guide.vouched)
        return replace(seen, on_rail=self.on_rail, request=self.guide.request)

    @property
    def on_rail(self) -> tuple[bool, bool]:
        """Each hand has a rail, or is moving along one."""
        left, right = [hand.place.rail and (hand.down or hand.carried) for hand in self.physics.hands] or (False, False)
        return left, right

    def joints(self) -> Array:
        """What the device's own encoders read."""
        return as_measured(self.physics.encoders(), self.physics.rig.limits)

    def strip_if_clear(self, lens: Intrinsics) -> float:
        """The operator vouches for what the camera cannot see at the start, but only if it is so."""
        return strip_ahead(self.physics, lens, 0j)

    def interpolate(self, step: Step) -> Step:
        return step

    def execute(self, step: Step) -> dict[str, Any]:
        self.begin_step(step)
        self._run(self.commands(step))
        return self._come_to_rest()

    def set_off(self, step: Step) -> Observation | None:
        physics, commands = self.physics, self.commands(step)
        fork = math.floor(step.fork / TICK + 1e-9)
        exposed = max(fork - round((PLANNING_DELAY + physics.rig.faults.frame_age) / TICK), 0)
        self.begin_step(step)
        self._run(commands[:exposed])
        seen = replace(self.sense(wait=False), elapsed=exposed * TICK)
        self._deciding = True
        self._run(commands[exposed:fork])
        self._deciding = False
        self._ways = [commands[fork:], self.commands(step.onward or step)[fork:]]
        return None if self.verdict else seen

    def carry_on(self, following: Step | None) -> tuple[dict[str, Any], bool]:
        self._run(self._ways[following is not None])
        if following is None or self.referee.verdict:
            return self._come_to_rest(), False
        return self.end_in_motion(), True

    def end_in_motion(self) -> dict[str, Any]:
        """End a step that runs into the next, with a frame at their join."""
        self._glimpse()
        self._in_motion = True
        return self.end_step()

    def _run(self, ticks: Sequence[Sequence[Sequence[float]]]) -> None:
        for commands in ticks:
            if not self.referee.verdict:
                self.advance(commands)

    def _glimpse(self) -> None:
        physics = self.physics
        elapsed = (physics.steps - (self._step_began or 0)) * PERIOD
        if self.filming and not (self._glimpses and self._glimpses[-1].time == physics.time):
            self._glimpses.append(Glimpse(self.camera.frame(), self.joints(), physics.time, elapsed))
        while not self._deciding and self._handed_on < len(self._glimpses):
            self._handed_on += 1
            self._see(self._glimpses[self._handed_on - 1])

    def _come_to_rest(self) -> dict[str, Any]:
        ended = self.physics.time
        while not (self.referee.verdict or self.settled(self.physics.time - ended)):
            self.stand(TICK)
        report = self.end_step()
        self.see_them_steady()
        return report

    def see_them_steady(self, refused: bool = False) -> None:
        """A refused walk has not ended unharmed while its wearer may yet fall, which on crutches can take seconds."""
        steady = 0.0
        for _ in range(round(WATCHED[1] / TICK) * bool(self.physics.planted and (refused or self.guide.given_up))):
            self.stand(TICK)
            if (steady := (steady + TICK) * self.physics.wearer.ready) >= WATCHED[0]:
                return

    @staticmethod
    def commands(step: Step) -> list[list[list[float]]]:
        """The step's targets for each physics step, grouped by tick."""
        count = math.ceil(step.duration / TICK - 1e-9) * TICKS
        return list(step.at(np.arange(1, count + 1) * PERIOD).reshape(-1, TICKS, 4).tolist())

    def begin_step(self, step: Step) -> None:
        self.guide.step_began(step)
        self.referee.begin_step(step.swing, step.joints[0].tolist())
        self.physics.cue.expect(step)
        self.physics.wearer.expect(step)
        self._swing_path, self._step_began = [], self.physics.steps
        if not self._in_motion:
            self._glimpses, self._handed_on = [], 0
        self._in_motion = False

    def advance(self, commands: Sequence[Sequence[float]], moving: bool = True) -> None:
        """One tick."""
        physics, referee = self.physics, self.referee
        for command in commands:
            physics.step(command)
            referee.watch_contacts()
            self._gauges.watch()
        referee.watch_body(len(commands), moving)
        if physics.steps % (2 * TICKS) == 0:
            self._clearances = referee.clearances()
            if referee.swing is None:
                self._swing_path.append((0.0, *self._clearances))
            else:
                x, pitch = referee.along[referee.swing], referee.feet[referee.swing][3]
                toe = x + physics.rig.body.toe * math.cos(pitch) + physics.rig.body.foot_height * math.sin(pitch)
                self._swing_path.append((toe, *self._clearances))
        self.rows.append(
            [
                physics.time,
                *physics.pelvis,
                physics.tilt[1],
                *physics.angles,
                *physics.command,
                *physics.torques,
                *physics.loads,
                *physics.wrench,
                *self._clearances,
                *self._gauges.read(),
            ]
        )
        since = None if self._step_began is None else physics.steps - self._step_began
        if self.streaming and since and since % round(FRAME_PERIOD / PERIOD) == 0:
            self._glimpse()
        for watcher in self.watchers:
            watcher()

    def stand(self, seconds: float) -> None:
        for _ in range(round(seconds / TICK)):
            if not self.referee.verdict:
                self.advance([self.physics.command] * TICKS, moving=False)

    def settled(self, seconds: float) -> bool:
        """Whether a step is over, this long after its last command."""
        seconds -= self.physics.rig.faults.motor_delay
        still = seconds > SETTLE_LEAST - TICK / 2 and max(map(abs, self.physics.speeds)) < AT_REST
        ready = self.physics.wearer.ready and self.physics.cue.effort == (not self.physics.cue.sitting_down)
        return seconds > SETTLE_MOST or still if ready else seconds > 2 * SETTLE_MOST

    def cut_short(self, outcome: str = "", reason: str = "") -> dict[str, Any]:
        """Stand for a second: a refusal is only that if the wearer then stays up, untouched."""
        self.referee.swing, self._see = None, lambda glimpse: None
        self.stand(1.0)
        self.see_them_steady(refused=True)
        return self.end_step()

    def note_arrival(self) -> None:
        self._arrived = all(self.referee.past_end)

    def end_step(self) -> dict[str, Any]:
        """What the referee saw since the last call."""
        referee, tally = self.referee, self.referee.take()
        report: dict[str, Any] = {
            "t_end": self.physics.time,
            "contacts": tally.contacts,
            "scuffs": tally.scuffs,
            "violations": tally.violations,
            "tracking_rmse_deg": math.degrees(math.sqrt(tally.squared_error / tally.samples))
            if tally.samples
            else None,
            "tracking_samples": tally.samples,
            "min_clearance_m": 0.0 if tally.contacts else self._least_clearance(),
            "ankles": [[at.real, at.imag, foot[2]] for at, foot in zip(referee.places, referee.feet, strict=True)],
        }
        if referee.swing is not None:
            report |= {"slide_m": referee.slid[referee.swing], "landing_gap_m": referee.clearances()[1]}
        self._swing_path, self._step_began = [], None
        return report | self.guide.step_ended(at_rest=not self._in_motion)

    def _least_clearance(self) -> float | None:
        """To obstacles throughout; to the ground over the middle third of the toe's travel, if it travels."""
        if not self._swing_path:
            return None
        x, obstacle, ground = np.array(self._swing_path).T
        middle = np.abs(x - (x[0] + x[-1]) / 2) < abs(x[-1] - x[0]) / 6 * (not self.guide.on_the_spot)
        return float(ground[middle].min(initial=obstacle.min()))

    def _pace_window(self) -> None:
        if self.physics.steps % (4 * TICKS) == 0:
            x, y, z = self.physics.pelvis
            self.physics.client.resetDebugVisualizerCamera(2.4, 15, -15, (x + 0.3, y, z - 0.2))
            time.sleep(max(0.0, self._shown + 4 * TICK - time.monotonic()))
            self._shown = time.monotonic()
