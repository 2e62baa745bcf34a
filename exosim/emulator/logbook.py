"""The emulator's own run folder: what its referee saw of each step, and how the walk ended."""

from typing import Any

from exosim.runs.folder import RunWriter
from exosim.sim.simulation import Simulation

MOST_UNWRITTEN = 500  # rows of the trace, while the wearer only stands


class Logbook:
    def __init__(self, writer: RunWriter, simulation: Simulation) -> None:
        self._writer, self._simulation = writer, simulation
        self.ending = ("aborted", "no host has walked the course")  # unless the referee has a verdict
        self._started = 0.0  # by the device's clock
        self._stop: dict[str, Any] | None = None

    def step_began(self) -> None:
        self._started = self._simulation.physics.time

    def braking(self, reason: str, last_heartbeat: float) -> None:
        self._stop = {"reason": reason, "last_heartbeat_t": last_heartbeat, "braked_t": self._simulation.physics.time}

    def came_to_rest(self) -> None:
        simulation, stop, self._stop = self._simulation, self._stop, None
        executed = simulation.end_step() | ({"stop": stop | {"held_t": simulation.physics.time}} if stop else {})
        self.write(executed, taken=not stop)
        if stop or simulation.verdict:
            self.summarise()

    def stood(self) -> None:
        if len(self._simulation.rows) > MOST_UNWRITTEN:
            self._writer.add_rows(self._simulation.rows)

    def write(self, executed: dict[str, Any], taken: bool) -> None:
        self._writer.add_rows(self._simulation.rows)
        self._writer.add_step({"t": self._started, "perceived": None, "planned": None, "executed": executed}, taken)

    def summarise(self) -> dict[str, Any]:
        self._writer.add_rows(self._simulation.rows)
        return self._writer.summarise(*(self._simulation.verdict or self.ending))
