"""The host's connection to a device. A thread reads the encoder stream and keeps the heartbeat going."""

import contextlib
import secrets
import socket
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from hw.messages import HEARTBEAT, Kind, State, Welcome, pack_stop
from hw.wire import NONCE_SIZE, Channel, ProtocolError, shared_key
from planner.errors import FaultError, InputError

BEAT = 0.02  # seconds between heartbeats, of either clock
STALE = 0.75  # seconds without a new encoder reading; the device's own watchdog is what acts quickly
REPLY = 1.0  # seconds allowed for an answer
Found = TypeVar("Found")


def parse_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"--device {address}: write HOST:PORT, as in 127.0.0.1:7400")
    return host.strip("[]"), int(port)


class Link:
    """One connection, never reopened: so nothing can be sent twice. Any fault sends a stop and ends it."""

    def __init__(self, address: str) -> None:
        host, port = parse_address(address)
        self._channel = Channel(shared_key(host), is_host=True)
        self._changed = threading.Condition()
        self._replies: dict[int, bytes] = {}
        self._fault: str | None = None
        self._state: State | None = None
        self._welcome: Welcome | None = None
        self._fresh = time.monotonic() + REPLY - STALE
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
            self.wait(lambda: self._state, "the handshake")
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
            try:
                self._socket.sendall(self._channel.pack(kind, payload))
            except OSError as error:
                self._fault = f"the link to the device broke: {error.strerror or 'it stalled'}"
                raise FaultError(self._fault) from error
            return self._channel.sent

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

    def stop(self, outcome: str, reason: str) -> None:
        """Best effort: if this does not get through, neither do heartbeats, and the watchdog stops the device."""
        with contextlib.suppress(FaultError):
            self.send(Kind.STOP, pack_stop(outcome, reason))

    def close(self) -> None:
        """Hang up, and let the device hang up too, so that a last stop is not lost to a reset."""
        with self._changed:
            self._fault = self._fault or "the link is closed"
        self._reader.join()
        with self._socket, contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
            deadline = time.monotonic() + 0.2
            while time.monotonic() < deadline:
                with contextlib.suppress(TimeoutError):
                    if not self._socket.recv(1 << 20):
                        break

    def _read(self) -> None:
        beaten, beaten_at = 0.0, 0.0
        try:
            while not self._fault:
                with contextlib.suppress(TimeoutError):
                    data = self._socket.recv(1 << 20)
                    if not data:
                        raise FaultError("the device closed the connection")
                    with self._changed:
                        for kind, payload in self._channel.unpack(data):
                            self._take(kind, payload)
                        self._changed.notify_all()
                now = time.monotonic()
                if now - self._fresh > STALE:
                    raise FaultError(
                        f"stale encoders: no new reading for {STALE:g} s; the link or the device has stalled"
                    )
                if self._state and (now - beaten_at > BEAT or self._state.time - beaten > BEAT):
                    beaten, beaten_at = self._state.time, now
                    self.send(Kind.HEARTBEAT, HEARTBEAT.pack(beaten))
        except Exception as error:
            cause = str(error) if isinstance(error, FaultError) else f"the link to the device broke: {error}"
            with self._changed:
                self.stop("aborted", cause)
                self._fault = self._fault or cause
                self._changed.notify_all()

    def _take(self, kind: int, payload: bytes) -> None:
        if kind == Kind.FAULT:
            raise FaultError(f"the device reports: {payload[:500].decode(errors='replace')}")
        if kind == Kind.WELCOME and self._welcome is None:
            self._welcome = Welcome.unpack(payload)
            self._channel.nonces += self._welcome.nonce
        elif kind == Kind.STATE and self._welcome:
            state = State.unpack(payload)
            if self._state is None or state.sample != self._state.sample:
                self._fresh = time.monotonic()
            self._state = state
            self.on_state(state)
        elif kind in (Kind.ACK, Kind.FRAME) and self._welcome:
            self._replies[kind] = payload
        else:
            raise ProtocolError(f"an unexpected message of kind {kind}")
