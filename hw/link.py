"""The host's connection to a device. A thread reads the encoder stream and keeps the heartbeat going."""

import contextlib
import secrets
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import TypeVar

from hw.messages import HEARTBEAT, ON_RAIL, Kind, Mode, State, Welcome, fields, pack_stop, unpack_request
from hw.pulse import BEAT, Pulse
from hw.wire import NONCE_SIZE, Channel, ProtocolError, shared_key
from planner.errors import FaultError, InputError
from planner.protocol import Request

STALE = 0.75  # seconds without a new encoder reading; the device's own watchdog is what acts quickly
REPLY = 1.0  # seconds allowed for an answer
CONFIRMATION = 1.5  # seconds from a stop to the device's word that it holds
MOST_STREAMED = 128  # messages: more than the frames of the longest step
Found = TypeVar("Found")


def parse_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"--device {address}: write HOST:PORT, as in 127.0.0.1:7400")
    return host.strip("[]"), int(port)


def connect(address: str, newest: bool) -> "Link":
    """By version 2 if that is wanted and the device speaks it. Nothing has been armed when a handshake fails."""
    if newest:
        with contextlib.suppress(FaultError):
            return Link(address, 2)
    return Link(address)


class Link:
    """One connection, never reopened: so nothing can be sent twice.

    Any fault sends a stop and ends the heartbeat. From then on the link only listens, for the device to confirm.
    """

    def __init__(self, address: str, version: int = 1) -> None:
        host, port = parse_address(address)
        self._channel = Channel(shared_key(host), is_host=True, version=version)
        self.version = version
        self._changed = threading.Condition()
        self._replies: dict[int, bytes] = {}
        self.on_rail = (False, False)  # as the device last said
        self.asked: Request | None = None  # likewise, by the operator
        self.has_buttons = False  # for that
        self.shows_bows = False  # it has said that it can show the wearer a step's bow
        self.stream: deque[tuple[int, bytes]] = deque(maxlen=MOST_STREAMED)  # what came before the emulator's frame
        self._fault: str | None = None
        self._state: State | None = None
        self._welcome: Welcome | None = None
        self._pulse = Pulse()
        self._fresh = time.monotonic() + REPLY - STALE
        self._armed_by = 0  # the sequence number of ARM
        self._stopped_at: float | None = None
        self._listening = True
        self.on_state: Callable[[State], None] = lambda state: None  # may raise FaultError to stop the device
        try:
            self._socket = socket.create_connection((host, port), REPLY)
        except OSError as error:
            raise FaultError(f"no device at {address}: {error.strerror or error}") from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.settimeout(BEAT)
        nonce = secrets.token_bytes(NONCE_SIZE)
        self.send(Kind.HELLO, nonce)
        self._channel.nonces = nonce
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        try:
            self.wait(lambda: self._state, "the handshake", 2 * REPLY)
        except BaseException:
            self.close()
            raise

    @property
    def welcome(self) -> Welcome:
        assert self._welcome is not None
        return self._welcome

    @property
    def state(self) -> State:
        assert self._state is not None
        return self._state

    def send(self, kind: Kind, payload: bytes = b"") -> int:
        """Returns the message's sequence number."""
        with self._changed:
            self.require_sound()
            if kind == Kind.ARM:
                self._armed_by = self._channel.sent + 1
            try:
                self._socket.sendall(self._channel.pack(kind, payload))
            except OSError as error:
                self._fault = f"the link to the device broke: {error.strerror or 'it stalled'}"
                raise FaultError(self._fault) from error
            return self._channel.sent

    def beat(self) -> int:
        """Send a heartbeat now, and return its sequence number."""
        with self._changed:
            seen = self._state.time if self._state else 0.0
            sequence = self.send(Kind.HEARTBEAT, HEARTBEAT.pack(seen))
            self._pulse.sent(sequence, seen)
            return sequence

    def request(self, kind: Kind, payload: bytes, answer: Kind, what: str) -> bytes:
        self._replies.pop(answer, None)
        self.send(kind, payload)
        return self.wait(lambda: self._replies.pop(answer, None), what)

    def require_sound(self) -> None:
        if self._fault:
            raise FaultError(self._fault)

    def wait(self, found: Callable[[], Found | None], what: str, seconds: float = REPLY) -> Found:
        deadline = time.monotonic() + seconds
        with self._changed:
            while True:
                self.require_sound()
                if result := found():
                    return result
                if time.monotonic() > deadline:
                    raise FaultError(f"gave up waiting for {what} after {seconds:.1f} s")
                self._changed.wait(0.05)

    def await_reading(self) -> None:
        sample = self.state.sample
        self.wait(lambda: self.state.sample != sample, "a reading")

    def stop(self, outcome: str, reason: str) -> bool:
        """Whether the device confirmed that it holds. If the stop does not get through, its watchdog acts instead."""
        with self._changed:
            deadline = self._end(outcome, reason) + CONFIRMATION
            while not self._held and self._listening and time.monotonic() < deadline:
                with contextlib.suppress(KeyboardInterrupt):  # a second Ctrl-C must not cut the answer off
                    self._changed.wait(0.05)
            return self._held

    def close(self) -> None:
        """Hang up, and let the device hang up too, so that a last stop is not lost to a reset."""
        with self._changed:
            self._fault, self._listening = self._fault or "the link is closed", False
        self._reader.join()
        with self._socket, contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
            deadline = time.monotonic() + 0.2
            while time.monotonic() < deadline:
                with contextlib.suppress(TimeoutError):
                    if not self._socket.recv(1 << 20):
                        break

    @property
    def _held(self) -> bool:
        """A device that was disarmed before our ARM reached it has confirmed nothing."""
        return self.state.mode == Mode.DISARMED and self.state.heard >= self._armed_by

    def _end(self, outcome: str, reason: str) -> float:
        """Send the one stop, after which nothing else is sent. Returns when it went."""
        with self._changed:
            if self._stopped_at is None:
                self._stopped_at = time.monotonic()
                self._fault = self._fault or reason
                with contextlib.suppress(OSError):
                    self._socket.sendall(self._channel.pack(Kind.STOP, pack_stop(outcome, reason)))
            self._changed.notify_all()
            return self._stopped_at

    def _read(self) -> None:
        try:
            while self._listening:
                with contextlib.suppress(TimeoutError):
                    data = self._socket.recv(1 << 20)
                    if not data:
                        raise FaultError("the device closed the connection")
                    with self._changed:
                        for message in self._channel.unpack(data):
                            self._or_stop(self._take, *message)
                        self._changed.notify_all()
                self._or_stop(self._keep_alive)
        except Exception as error:  # nothing after this can be read
            cause = str(error) if isinstance(error, FaultError) else f"the link to the device broke: {error}"
            self._end("aborted", cause)
        self._listening = False

    def _or_stop(self, work: Callable[..., None], *arguments: object) -> None:
        try:
            work(*arguments)
        except FaultError as error:
            self._end("aborted", str(error))

    def _keep_alive(self) -> None:
        if self._fault:
            return
        if time.monotonic() - self._fresh > STALE:
            raise FaultError(f"stale encoders: no new reading for {STALE:g} s; the link or the device has stalled")
        if self._state and self._pulse.due(self._state):
            self.beat()

    def _take(self, kind: int, payload: bytes) -> None:
        if kind == Kind.FAULT:
            raise FaultError(f"the device reports: {payload[:500].decode(errors='replace')}")
        if kind == Kind.WELCOME and self._welcome is None:
            self._welcome = Welcome.unpack(payload)
            self._channel.nonces += self._welcome.nonce
            self._fresh = time.monotonic() + REPLY - STALE
            self.beat()  # which proves that this end has the key, and did not just replay a hello
        elif kind == Kind.STATE and self._welcome:
            self._take_state(State.unpack(payload, self.version), self._welcome)
        elif kind in (Kind.ACK, Kind.FRAME) and self._welcome:
            self._replies[kind] = payload
        elif kind in (Kind.GLIMPSE, Kind.VOUCH) and self._welcome:
            self.stream.append((kind, payload))
        elif kind == Kind.RAILS and self._welcome:
            self.on_rail = fields(ON_RAIL, payload)
        elif kind == Kind.REQUEST and self._welcome:
            self.has_buttons, self.asked = True, unpack_request(payload)
        elif kind == Kind.BOW and self._welcome:
            self.shows_bows = self.version >= 2
        else:
            raise ProtocolError(f"an unexpected message of kind {kind}")

    def _take_state(self, state: State, welcome: Welcome) -> None:
        before = self._state
        if before is None and state.heard < 2:  # until it has had that proof, a device tells nothing
            return
        if before is None or state.sample != before.sample:
            self._fresh = time.monotonic()
        self._state = state
        self.on_state(state)
        self._pulse.check(state, pauses=welcome.emulator)
