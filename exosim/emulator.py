"""The simulated exoskeleton behind the device socket, with a referee and a run folder of its own."""

import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from exosim.runs.folder import RunWriter
from exosim.runs.runner import simulate, terminate_as_interrupt
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.schema import Scenario
from exosim.sim.physics import PERIOD
from exosim.sim.simulation import TICK, TICKS
from hw import messages
from hw.codec import DRIVEN, Codec
from hw.controller import LOOK_AHEAD, SAME_TIME, WATCHDOG, Controller, Watchdog
from hw.messages import Kind, Mode, State, Welcome
from hw.server import Server
from hw.wire import ProtocolError
from planner.protocol import Glimpse, Step


class Emulator:
    """With `fast`, the clock stands still between steps and runs only as far ahead of the host as the watchdog
    allows. It also stands while the host plans a step that is to follow the one under way.
    """

    def __init__(self, scenario: Scenario, out: Path, codec: Codec, fast: bool) -> None:
        scenario = resolve(scenario)
        self._codec, self._fast, self._limits = codec, fast, build_setup(scenario).limits
        self._writer = RunWriter(out, scenario)
        # In real time the operator may take as long as they like.
        self._simulation = simulate(scenario if fast else scenario.model_copy(update={"time_limit_s": math.inf}))
        self._controller, self._watchdog = Controller(self._limits, codec), Watchdog()
        self._controller.held = True  # the emulator's operator never lets go
        self._sample = 0
        self._started = 0.0  # by the device's clock
        self._ending = ("aborted", "no host has walked the course")
        self._stop: dict[str, Any] | None = None

    def serve(self, host: str, port: int, listening: Callable[[int], None]) -> dict[str, Any]:
        """Until the walk has ended and the host has left, or until Ctrl-C. Returns the referee's summary."""
        with self._simulation, Server(host, port, self) as self._server, terminate_as_interrupt():
            try:
                listening(self._server.port)
                self._loop()
            except KeyboardInterrupt:
                self._server.dismiss_host("the emulator was shut down")
            return self._summarise()

    @property
    def moving(self) -> bool:
        return self._controller.mode in (Mode.MOVING, Mode.STOPPING)

    def welcome(self, nonce: bytes) -> Welcome:
        limits = self._limits
        lower, upper = np.sort(
            [self._codec.to_device(np.array(end), DRIVEN) for end in (limits.lower, limits.upper)], axis=0
        )
        sizes = math.degrees(limits.speed), limits.torque, math.degrees(limits.ankle)
        return Welcome(nonce, True, self._controller.last_step, lower, upper, *sizes)

    def state(self, heard: int) -> State:
        controller, simulation = self._controller, self._simulation
        outcome = simulation.verdict[0] if simulation.verdict and not self.moving else ""
        angles = self._codec.to_device(np.nan_to_num(simulation.joints()).ravel())
        progress = controller.done, angles, controller.elapsed, controller.mode
        ways = controller.running, controller.onward, controller.held, self._awaits_host()
        return State(simulation.physics.time, self._sample, heard, *progress, simulation.finishing, outcome, *ways)

    def obey(self, kind: int, payload: bytes) -> Iterator[tuple[Kind, bytes]]:
        controller, physics = self._controller, self._simulation.physics
        if kind == Kind.HEARTBEAT:
            self._watchdog.feed(messages.fields(messages.HEARTBEAT, payload)[0], physics.time)
        elif kind == Kind.STOP:
            outcome, reason = messages.unpack_stop(payload)
            self._halt("refused" if outcome == "refused" else "aborted", reason or "the host sent a stop")
        elif kind in (Kind.ARM, Kind.START) and self._simulation.verdict:
            raise ProtocolError("the walk has ended")
        elif kind == Kind.ARM:
            controller.arm()
            self._ending = ("aborted", "the host left")
        elif kind in (Kind.STEP, Kind.WAYS):
            load = controller.load if kind == Kind.STEP else controller.load_ways
            yield Kind.ACK, messages.STEP_ID.pack(load(payload, physics.encoders().ravel()))
        elif kind == Kind.PAUSE:
            controller.pause()
        elif kind == Kind.START:
            if not self._fast and (fault := self._watchdog.fault(physics.time)):
                raise ProtocolError(f"the step was not started: {fault}")
            self._begin(controller.start(messages.fields(messages.STEP_ID, payload)[0], physics.encoders().ravel()))
        elif kind == Kind.FRAME_REQUEST and payload == messages.MIDWAY:
            yield from self._frames_midway()
        elif kind == Kind.FRAME_REQUEST and controller.step is None:
            yield from self._frames(payload == messages.WITH_STREAM)
        else:
            raise ProtocolError(f"an unexpected message of kind {kind}")

    def _frames(self, with_stream: bool) -> Iterator[tuple[Kind, bytes]]:
        seen = self._simulation.sense()
        self._server.send_state()
        if with_stream:
            yield Kind.VOUCH, messages.VOUCHED.pack(seen.vouched)
            yield from map(self._packed, seen.glimpses)
        yield Kind.FRAME, messages.pack_frame(seen.time, seen.frame)

    def _frames_midway(self) -> Iterator[tuple[Kind, bytes]]:
        controller = self._controller
        if in_time := controller.fork is not None:
            seen = self._simulation.sense(wait=False)
            now = Glimpse(seen.frame, seen.joints, seen.time, controller.elapsed)
            yield from map(self._packed, (*(glimpse for glimpse in seen.glimpses if glimpse.time < seen.time), now))
        yield Kind.ACK, messages.STEP_ID.pack(controller.running * in_time)

    def _packed(self, glimpse: Glimpse) -> tuple[Kind, bytes]:
        angles = self._codec.to_device(np.nan_to_num(glimpse.joints).ravel())
        return Kind.GLIMPSE, messages.pack_glimpse(glimpse.time, glimpse.elapsed or 0.0, angles, glimpse.frame)

    def _begin(self, step: Step) -> None:
        self._simulation.begin_step(step)
        self._started = self._simulation.physics.time

    def host_lost(self, reason: str) -> None:
        if self._controller.done or self._controller.step:
            self._simulation.vouched = 0.0  # the next host starts on other ground
        if self._controller.mode != Mode.DISARMED:
            self._halt("aborted", reason)

    def _loop(self) -> None:
        due = time.monotonic()
        while self._server.attended or self.moving or not (self._simulation.verdict or self._ending[0] == "refused"):
            racing = self._fast and self._may_move()
            self._server.poll(0.0 if racing else max(due - time.monotonic(), 0.0))
            if racing or time.monotonic() >= due:
                due = max(due + TICK, time.monotonic() - 0.05) if not self._fast else time.monotonic() + TICK
                self._tick()

    def _may_move(self) -> bool:
        waiting = self._fast and self._simulation.physics.time + TICK / 2 - self._watchdog.seen > WATCHDOG
        mode = self._controller.mode
        return mode == Mode.STOPPING or (mode == Mode.MOVING and not waiting and not self._awaits_host())

    def _awaits_host(self) -> bool:
        controller = self._controller
        due = controller.fork is not None and controller.elapsed > controller.fork - LOOK_AHEAD - SAME_TIME
        return self._fast and due and controller.queued is None

    def _halt(self, outcome: str, reason: str) -> None:
        controller = self._controller
        if controller.mode == Mode.MOVING:
            self._stop = {
                "reason": reason,
                "last_heartbeat_t": self._watchdog.fed,
                "braked_t": self._simulation.physics.time,
            }
        if controller.mode != Mode.STOPPING:
            self._ending = outcome, reason
        controller.stop()
        if controller.step is None:
            if outcome == "refused":
                self._write(self._simulation.cut_short(outcome, reason), taken=False)
            self._summarise()

    def _tick(self) -> None:
        controller, simulation = self._controller, self._simulation
        watched = controller.mode == Mode.MOVING and not self._fast
        if watched and (fault := self._watchdog.fault(simulation.physics.time + TICK / 2)):
            self._server.dismiss_host(fault)
        if self._may_move() and controller.step:
            self._move(controller.step.duration)
        elif not self._fast and not self.moving:
            simulation.stand(TICK)
            if len(simulation.rows) > 500:
                self._writer.add_rows(simulation.rows)
        self._sample += 1
        self._server.send_state()

    def _move(self, duration: float) -> None:
        controller, simulation = self._controller, self._simulation
        under_way = controller.elapsed < duration - 1e-9
        targets = controller.targets(PERIOD, TICKS)
        simulation.advance(targets.tolist(), under_way)
        if fault := controller.fault(targets[-1], simulation.physics.encoders().ravel()):
            self._server.dismiss_host(fault)
        if following := controller.join():
            self._write(simulation.end_in_motion(), taken=True)
            self._begin(following)
        elif controller.finish(bool(simulation.referee.verdict) or simulation.settled(controller.elapsed - duration)):
            stop, self._stop = self._stop, None
            executed = simulation.end_step() | ({"stop": stop | {"held_t": simulation.physics.time}} if stop else {})
            self._write(executed, taken=not stop)
            if stop or simulation.verdict:
                self._summarise()

    def _write(self, executed: dict[str, Any], taken: bool) -> None:
        self._writer.add_rows(self._simulation.rows)
        self._writer.add_step({"t": self._started, "perceived": None, "planned": None, "executed": executed}, taken)

    def _summarise(self) -> dict[str, Any]:
        self._writer.add_rows(self._simulation.rows)
        return self._writer.summarise(*(self._simulation.verdict or self._ending))
