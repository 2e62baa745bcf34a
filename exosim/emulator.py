"""The simulated exoskeleton behind the device socket, with a referee and a run folder of its own."""

import contextlib
import math
import secrets
import select
import socket
import time
from collections.abc import Callable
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
from hw.controller import WATCHDOG, Controller
from hw.messages import Kind, Mode, State, Welcome
from hw.wire import NONCE_SIZE, Channel, ProtocolError, shared_key
from planner.errors import FaultError

SILENCE = 1.0  # seconds on the wall clock after which a host that has said nothing is dropped
MOST_PEERS = 8
MOST_BACKLOG = 8_000_000


class _Peer:
    """A connection. Sending never blocks: what the socket will not take waits here."""

    def __init__(self, connection: socket.socket, key: bytes) -> None:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket, self.channel = connection, Channel(key, is_host=False)
        self.backlog = bytearray()
        self.heard_at = time.monotonic()
        self.leaving = False

    def send(self, kind: Kind, payload: bytes = b"") -> None:
        self.backlog += self.channel.pack(kind, payload)
        self.flush()

    def flush(self) -> None:
        with contextlib.suppress(OSError):  # a dead connection shows itself when it is read
            del self.backlog[: self.socket.send(self.backlog)]


class Emulator:
    """With `fast`, the clock stands still between steps and runs only as far ahead of the host as the watchdog
    allows.
    """

    def __init__(self, scenario: Scenario, out: Path, codec: Codec, fast: bool) -> None:
        scenario = resolve(scenario)
        self._codec, self._fast, self._limits = codec, fast, build_setup(scenario).limits
        self._writer = RunWriter(out, scenario)
        # In real time the operator may take as long as they like.
        self._simulation = simulate(scenario if fast else scenario.model_copy(update={"time_limit_s": math.inf}))
        self._controller = Controller(self._limits, codec)
        self._peers: list[_Peer] = []
        self._host: _Peer | None = None
        self._sample = 0
        self._heartbeat = self._started = 0.0  # by the device's clock
        self._ending = ("aborted", "no host has walked the course")
        self._stop: dict[str, Any] | None = None

    def serve(self, host: str, port: int, listening: Callable[[int], None]) -> dict[str, Any]:
        """Until the walk has ended and the host has left, or until Ctrl-C. Returns the referee's summary."""
        self._key = shared_key(host)
        try:
            server = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except OSError as error:
            self._simulation.close()
            raise FaultError(f"cannot listen on {host}:{port}: {error.strerror}") from error
        with server, self._simulation, terminate_as_interrupt():
            try:
                listening(server.getsockname()[1])
                self._loop(server)
            except KeyboardInterrupt:
                if self._host:
                    self._dismiss(self._host, "the emulator was shut down")
            for peer in self._peers:
                peer.socket.close()
            return self._summarise()

    def _loop(self, server: socket.socket) -> None:
        due = time.monotonic()
        while self._peers or self._controller.step or not (self._simulation.verdict or self._ending[0] == "refused"):
            racing = self._fast and self._may_move()
            self._poll(server, 0.0 if racing else max(due - time.monotonic(), 0.0))
            if racing or time.monotonic() >= due:
                due = max(due + TICK, time.monotonic() - 0.05) if not self._fast else time.monotonic() + TICK
                self._tick()

    @property
    def _overdue(self) -> bool:
        return bool(self._simulation.physics.time - self._heartbeat > WATCHDOG - TICK / 2)

    def _may_move(self) -> bool:
        return self._controller.mode == Mode.STOPPING or (self._controller.mode == Mode.MOVING and not self._overdue)

    def _poll(self, server: socket.socket, seconds: float) -> None:
        sockets = [peer.socket for peer in self._peers]
        readable = select.select([server, *sockets], [p.socket for p in self._peers if p.backlog], [], seconds)[0]
        for peer in self._peers[:]:
            peer.flush()
            if peer.socket in readable:
                self._receive(peer)
            elif time.monotonic() - peer.heard_at > SILENCE or len(peer.backlog) > MOST_BACKLOG:
                self._drop(peer, "the heartbeat was lost")
        if server in readable:
            with contextlib.suppress(OSError):
                self._peers.append(_Peer(server.accept()[0], self._key))
            if len(self._peers) > MOST_PEERS:
                self._drop(self._peers[-1], "too many connections")

    def _receive(self, peer: _Peer) -> None:
        try:
            data = peer.socket.recv(1 << 16)
            if not data:
                raise ConnectionResetError
            for kind, payload in () if peer.leaving else peer.channel.unpack(data):
                peer.heard_at = time.monotonic()
                self._obey(peer, kind, payload)
        except ProtocolError as error:
            self._dismiss(peer, str(error))
        except OSError:
            self._drop(peer, "the host closed the connection")
        if peer in self._peers and time.monotonic() - peer.heard_at > SILENCE:
            self._drop(peer, "the heartbeat was lost")

    def _obey(self, peer: _Peer, kind: int, payload: bytes) -> None:
        controller, physics = self._controller, self._simulation.physics
        if peer is not self._host:
            self._greet(peer, kind, payload)
        elif kind == Kind.HEARTBEAT:
            seen = messages.fields(messages.HEARTBEAT, payload)[0]
            self._heartbeat = max(self._heartbeat, min(seen, physics.time)) if self._fast else physics.time
        elif kind == Kind.STOP:
            outcome, reason = messages.unpack_stop(payload)
            self._halt("refused" if outcome == "refused" else "aborted", reason or "the host sent a stop")
        elif kind == Kind.ARM and not self._simulation.verdict:
            controller.arm()
            self._ending = ("aborted", "the host left")
        elif kind == Kind.STEP:
            peer.send(Kind.ACK, messages.STEP_ID.pack(controller.load(payload, physics.encoders().ravel())))
        elif kind == Kind.START:
            step = controller.start(messages.fields(messages.STEP_ID, payload)[0], physics.encoders().ravel())
            self._simulation.begin_step(step)
            self._heartbeat = self._started = physics.time
        elif kind == Kind.FRAME_REQUEST and controller.step is None:
            peer.send(Kind.FRAME, messages.pack_frame(physics.time, self._simulation.camera.frame()))
        else:
            raise ProtocolError(f"an unexpected message of kind {kind}")

    def _greet(self, peer: _Peer, kind: int, payload: bytes) -> None:
        if kind != Kind.HELLO or len(payload) != NONCE_SIZE:
            raise ProtocolError("the first message must be a hello")
        peer.channel.nonces = payload
        if self._host or self._controller.step:
            raise ProtocolError("busy: another controller has the device")
        limits, nonce = self._limits, secrets.token_bytes(NONCE_SIZE)
        lower, upper = np.sort(
            [self._codec.to_device(np.array(end), DRIVEN) for end in (limits.lower, limits.upper)], axis=0
        )
        sizes = math.degrees(limits.speed), limits.torque, math.degrees(limits.ankle)
        peer.send(Kind.WELCOME, Welcome(nonce, True, self._controller.last_step, lower, upper, *sizes).pack())
        peer.channel.nonces += nonce
        self._host = peer

    def _dismiss(self, peer: _Peer, reason: str) -> None:
        """Say why, and obey it no more. The socket stays open a moment, so that the reason gets there."""
        if not peer.leaving:
            peer.leaving = True
            peer.send(Kind.FAULT, reason.encode())
        if peer is self._host:
            self._host = None
            if self._controller.mode != Mode.DISARMED:
                self._halt("aborted", reason)

    def _drop(self, peer: _Peer, reason: str) -> None:
        self._dismiss(peer, reason)
        peer.socket.close()
        self._peers.remove(peer)

    def _halt(self, outcome: str, reason: str) -> None:
        controller = self._controller
        if controller.mode == Mode.MOVING:
            self._stop = {
                "reason": reason,
                "last_heartbeat_t": self._heartbeat,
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
        if controller.mode == Mode.MOVING and self._overdue and not self._fast and self._host:
            self._dismiss(self._host, "the heartbeat was lost")
        if self._may_move() and controller.step:
            self._move(controller.step.duration)
        elif not self._fast and not controller.step:
            simulation.stand(TICK)
            if len(simulation.rows) > 500:
                self._writer.add_rows(simulation.rows)
        self._sample += 1
        if self._host:
            physics, outcome = simulation.physics, (simulation.verdict or ("",))[0] * (controller.step is None)
            angles = self._codec.to_device(physics.encoders().ravel())
            progress = self._host.channel.received, controller.done, angles, controller.elapsed, controller.mode
            self._host.send(
                Kind.STATE, State(physics.time, self._sample, *progress, simulation.finishing, outcome).pack()
            )

    def _move(self, duration: float) -> None:
        controller, simulation = self._controller, self._simulation
        under_way = controller.elapsed < duration - 1e-9
        targets = controller.targets(PERIOD, TICKS)
        simulation.advance(targets.tolist(), under_way)
        fault = controller.fault(targets[-1], simulation.physics.encoders().ravel())
        if fault and self._host:
            self._dismiss(self._host, fault)
        if controller.finish(bool(simulation.referee.verdict) or simulation.settled(controller.elapsed - duration)):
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
