"""The emulated device itself: its controller drives the simulation, one tick at a time."""

from collections.abc import Callable

from exosim.emulator.logbook import Logbook
from exosim.sim.physics import PERIOD
from exosim.sim.simulation import TICK, TICKS, Simulation
from hw.controller import LOOK_AHEAD, SAME_TIME, WATCHDOG, Controller, Watchdog
from hw.messages import Mode
from planner.protocol import Step

Dismiss = Callable[[str], None]  # ends the host's connection, for this reason


class Machine:
    """With `fast`, its clock stands still between steps and runs only as far ahead of the host as the watchdog
    allows. It also stands while the host plans a step that is to follow the one under way.
    """

    def __init__(self, simulation: Simulation, controller: Controller, logbook: Logbook, fast: bool) -> None:
        self.simulation, self.controller, self.logbook, self.fast = simulation, controller, logbook, fast
        self.watchdog = Watchdog()
        self.ticks = 0

    @property
    def moving(self) -> bool:
        return self.controller.mode in (Mode.MOVING, Mode.STOPPING)

    @property
    def finished(self) -> bool:
        return not self.moving and (bool(self.simulation.verdict) or self.logbook.ending[0] == "refused")

    @property
    def may_move(self) -> bool:
        waiting = self.fast and self.simulation.physics.time + TICK / 2 - self.watchdog.seen > WATCHDOG
        mode = self.controller.mode
        return mode == Mode.STOPPING or (mode == Mode.MOVING and not waiting and not self.awaits_host)

    @property
    def awaits_host(self) -> bool:
        controller = self.controller
        due = controller.fork is not None and controller.elapsed > controller.fork - LOOK_AHEAD - SAME_TIME
        return self.fast and due and controller.queued is None

    def begin(self, step: Step) -> None:
        self.simulation.begin_step(step)
        self.logbook.step_began()

    def halt(self, outcome: str, reason: str) -> None:
        controller, logbook = self.controller, self.logbook
        if controller.mode == Mode.MOVING:
            logbook.braking(reason, self.watchdog.fed)
        if controller.mode != Mode.STOPPING:
            logbook.ending = outcome, reason
        controller.stop()
        if controller.step is None:
            if outcome == "refused":
                logbook.write(self.simulation.cut_short(outcome, reason), taken=False)
            logbook.summarise()

    def tick(self, dismiss: Dismiss) -> None:
        controller, simulation = self.controller, self.simulation
        watched = controller.mode == Mode.MOVING and not self.fast
        if watched and (fault := self.watchdog.fault(simulation.physics.time + TICK / 2)):
            dismiss(fault)
        if self.may_move and controller.step:
            self._move(controller.step.duration, dismiss)
        elif not self.fast and not self.moving:
            simulation.stand(TICK)
            self.logbook.stood()
        self.ticks += 1

    def _move(self, duration: float, dismiss: Dismiss) -> None:
        controller, simulation = self.controller, self.simulation
        under_way = controller.elapsed < duration - 1e-9
        targets = controller.targets(PERIOD, TICKS)
        simulation.advance(targets.tolist(), under_way)
        if fault := controller.fault(targets[-1], simulation.physics.encoders().ravel()):
            dismiss(fault)
        if following := controller.join():
            self.logbook.write(simulation.end_in_motion(), taken=True)
            self.begin(following)
        elif controller.finish(bool(simulation.referee.verdict) or simulation.settled(controller.elapsed - duration)):
            self.logbook.came_to_rest()
