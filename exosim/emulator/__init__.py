"""The simulated exoskeleton behind the device socket, with a referee and a run folder of its own."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from exosim.emulator.answers import Answers
from exosim.emulator.logbook import Logbook
from exosim.emulator.machine import Machine
from exosim.runs.folder import RunWriter
from exosim.runs.runner import simulate, terminate_as_interrupt
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.schema import Scenario
from exosim.sim.simulation import TICK
from hw.codec import Codec
from hw.controller import Controller
from hw.server import Server

MOST_BEHIND = 0.05  # seconds of the wall clock that a late emulator makes up for


class Emulator:
    """It keeps the machine to the wall clock, or with `fast` lets it race, and listens for the host meanwhile."""

    def __init__(self, scenario: Scenario, out: Path, codec: Codec, fast: bool) -> None:
        scenario = resolve(scenario)
        limits, writer = build_setup(scenario).limits, RunWriter(out, scenario)
        # In real time the operator may take as long as they like.
        simulation = simulate(scenario if fast else scenario.model_copy(update={"time_limit_s": math.inf}))
        controller = Controller(limits, codec)
        controller.held = True  # the emulator's operator never lets go
        self._machine = Machine(simulation, controller, Logbook(writer, simulation), fast)
        self._answers = Answers(self._machine, codec, limits, lambda: self._server.send_state())

    def serve(self, host: str, port: int, listening: Callable[[int], None]) -> dict[str, Any]:
        """Until the walk has ended and the host has left, or until Ctrl-C. Returns the referee's summary."""
        with self._machine.simulation, Server(host, port, self._answers) as self._server, terminate_as_interrupt():
            try:
                listening(self._server.port)
                self._loop()
            except KeyboardInterrupt:
                self._server.dismiss_host("the emulator was shut down")
            self._machine.simulation.see_them_steady()  # which no host could wait for
            return self._machine.logbook.summarise()

    def _loop(self) -> None:
        machine, server, due = self._machine, self._server, time.monotonic()
        while server.attended or not machine.finished:
            racing = machine.fast and machine.may_move
            server.poll(0.0 if racing else max(due - time.monotonic(), 0.0))
            if racing or time.monotonic() >= due:
                due = time.monotonic() + TICK if machine.fast else max(due + TICK, time.monotonic() - MOST_BEHIND)
                machine.tick(server.dismiss_host)
                server.send_state()
