"""What the emulated device answers to each message of the host."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from exosim.emulator.machine import Machine
from hw import messages
from hw.codec import DRIVEN, Codec
from hw.messages import Kind, Mode, State, Welcome
from hw.wire import ProtocolError
from planner.body import Limits
from planner.protocol import Glimpse, Observation


class Answers:
    """The `Device` that a `Server` needs."""

    def __init__(self, machine: Machine, codec: Codec, limits: Limits, send_state: Callable[[], None]) -> None:
        self._machine, self._codec, self._limits, self._send_state = machine, codec, limits, send_state

    @property
    def moving(self) -> bool:
        return self._machine.moving

    def welcome(self, nonce: bytes) -> Welcome:
        limits = self._limits
        lower, upper = np.sort(
            [self._codec.to_device(np.array(end), DRIVEN) for end in (limits.lower, limits.upper)], axis=0
        )
        sizes = math.degrees(limits.speed), limits.torque, math.degrees(limits.ankle)
        return Welcome(nonce, True, self._machine.controller.last_step, lower, upper, *sizes)

    def state(self, heard: int) -> State:
        controller, simulation = self._machine.controller, self._machine.simulation
        outcome = simulation.verdict[0] if simulation.verdict and not self.moving else ""
        angles = self._codec.to_device(np.nan_to_num(simulation.joints()).ravel())
        progress = controller.done, angles, controller.elapsed, controller.mode
        ways = controller.running, controller.onward, controller.held, self._machine.awaits_host
        return State(
            simulation.physics.time, self._machine.ticks, heard, *progress, simulation.finishing, outcome, *ways
        )

    def obey(self, kind: int, payload: bytes) -> Iterator[tuple[Kind, bytes]]:
        controller, physics = self._machine.controller, self._machine.simulation.physics
        if kind == Kind.HEARTBEAT:
            self._machine.watchdog.feed(messages.fields(messages.HEARTBEAT, payload)[0], physics.time)
        elif kind == Kind.STOP:
            outcome, reason = messages.unpack_stop(payload)
            self._machine.halt("refused" if outcome == "refused" else "aborted", reason or "the host sent a stop")
        elif kind in (Kind.ARM, Kind.START) and self._machine.simulation.verdict:
            raise ProtocolError("the walk has ended")
        elif kind == Kind.ARM:
            controller.arm()
            self._machine.logbook.ending = ("aborted", "the host left")
        elif kind in (Kind.STEP, Kind.WAYS):
            load = controller.load if kind == Kind.STEP else controller.load_ways
            yield Kind.ACK, messages.STEP_ID.pack(load(payload, physics.encoders().ravel()))
        elif kind == Kind.BOW:
            controller.bow = messages.unpack_bow(payload)
        elif kind == Kind.PAUSE:
            controller.pause()
        elif kind == Kind.START:
            if not self._machine.fast and (fault := self._machine.watchdog.fault(physics.time)):
                raise ProtocolError(f"the step was not started: {fault}")
            self._machine.begin(
                controller.start(messages.fields(messages.STEP_ID, payload)[0], physics.encoders().ravel())
            )
        elif kind == Kind.FRAME_REQUEST and payload == messages.MIDWAY:
            yield from self._frames_midway()
        elif kind == Kind.FRAME_REQUEST and controller.step is None:
            yield from self._frames(payload == messages.WITH_STREAM)
        else:
            raise ProtocolError(f"an unexpected message of kind {kind}")

    def _frames(self, with_stream: bool) -> Iterator[tuple[Kind, bytes]]:
        seen = self._machine.simulation.sense()
        self._send_state()
        if self._machine.simulation.physics.parts.rail_parts:
            yield Kind.RAILS, messages.ON_RAIL.pack(*seen.on_rail)
        if self._machine.simulation.physics.hands or any(self._machine.simulation.physics.world.chairs):
            yield Kind.BOW, b""
        yield from self._requested(seen)
        if with_stream:
            yield Kind.VOUCH, messages.VOUCHED.pack(seen.vouched)
            yield from map(self._packed, seen.glimpses)
        yield Kind.FRAME, messages.pack_frame(seen.time, seen.frame)

    def _frames_midway(self) -> Iterator[tuple[Kind, bytes]]:
        controller = self._machine.controller
        if in_time := controller.fork is not None:
            seen = self._machine.simulation.sense(wait=False)
            now = Glimpse(seen.frame, seen.joints, seen.time, controller.elapsed)
            yield from self._requested(seen)
            yield from map(self._packed, (*(glimpse for glimpse in seen.glimpses if glimpse.time < seen.time), now))
        yield Kind.ACK, messages.STEP_ID.pack(controller.running * in_time)

    def _requested(self, seen: Observation) -> Iterator[tuple[Kind, bytes]]:
        if self._machine.simulation.physics.world.is_route:
            yield Kind.REQUEST, messages.pack_request(seen.request)

    def _packed(self, glimpse: Glimpse) -> tuple[Kind, bytes]:
        angles = self._codec.to_device(np.nan_to_num(glimpse.joints).ravel())
        return Kind.GLIMPSE, messages.pack_glimpse(glimpse.time, glimpse.elapsed or 0.0, angles, glimpse.frame)

    def host_lost(self, reason: str) -> None:
        controller = self._machine.controller
        if controller.done or controller.step:
            self._machine.simulation.guide.vouched = 0.0  # the next host starts on other ground
        if controller.mode != Mode.DISARMED:
            self._machine.halt("aborted", reason)
