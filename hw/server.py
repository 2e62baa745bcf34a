"""The device's end of the socket: who may connect, and which connection is the host."""

import contextlib
import secrets
import select
import socket
import time
from collections import deque
from collections.abc import Iterable
from typing import Protocol

import numpy as np

from hw.messages import Kind, Mode, State, Welcome
from hw.wire import NONCE_SIZE, Channel, ProtocolError, shared_key
from planner.errors import FaultError

SILENCE = 1.0  # seconds on the wall clock after which a connection that has said nothing is dropped
MOST_PEERS = 8
MOST_BACKLOG = 128_000_000  # bytes: the frames of the longest step, and some to spare
HELLOS_REMEMBERED = 4096
# A released host says nothing after its hello until it has had a state, so it gets one that tells nothing.
BLANK = State(0.0, 0, 1, 0, np.zeros(6), 0.0, Mode.DISARMED, False, "")
BUSY = "busy: another controller has the device"


class Device(Protocol):
    """What stands behind the socket."""

    @property
    def moving(self) -> bool: ...

    def welcome(self, nonce: bytes) -> Welcome: ...

    def state(self, heard: int) -> State: ...

    def obey(self, kind: int, payload: bytes) -> Iterable[tuple[Kind, bytes]]:
        """The answers to one of the host's messages. Raises ProtocolError to refuse."""

    def host_lost(self, reason: str) -> None: ...


class _Peer:
    """A connection. Sending never blocks: what the socket will not take waits here."""

    def __init__(self, connection: socket.socket, key: bytes) -> None:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket, self.channel = connection, Channel(key, is_host=False)
        self.backlog = bytearray()
        self.heard_at = time.monotonic()
        self.greeted = self.proven = self.dismissed = False

    def send(self, kind: Kind, payload: bytes = b"") -> None:
        self.backlog += self.channel.pack(kind, payload)
        self.flush()

    def flush(self) -> None:
        with contextlib.suppress(OSError):  # a dead connection shows itself when it is read
            del self.backlog[: self.socket.send(self.backlog)]


class Server:
    """A hello can be recorded and sent again, so it earns nothing. The next message is signed over the device's
    fresh nonce, and only that makes its sender the host.
    """

    def __init__(self, host: str, port: int, device: Device) -> None:
        self._key, self._device = shared_key(host), device
        try:
            self._socket = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except OSError as error:
            raise FaultError(f"cannot listen on {host}:{port}: {error.strerror}") from error
        self.port: int = self._socket.getsockname()[1]
        self._peers: list[_Peer] = []
        self._host: _Peer | None = None
        self._hellos: deque[bytes] = deque(maxlen=HELLOS_REMEMBERED)

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        for peer in self._peers:
            peer.socket.close()
        self._socket.close()

    @property
    def attended(self) -> bool:
        return any(peer.proven for peer in self._peers)

    def poll(self, seconds: float) -> None:
        """Wait up to this long, and deal with whatever has come."""
        sockets = [self._socket, *(peer.socket for peer in self._peers)]
        readable = select.select(sockets, [peer.socket for peer in self._peers if peer.backlog], [], seconds)[0]
        for peer in self._peers[:]:
            peer.flush()
            try:
                if peer.socket in readable:
                    self._receive(peer)
            except ProtocolError as error:
                self._dismiss(peer, str(error))
            except OSError:
                self._drop(peer, "the host closed the connection")
                continue
            if time.monotonic() - peer.heard_at > SILENCE or len(peer.backlog) > MOST_BACKLOG:
                self._drop(peer, "the heartbeat was lost")
        if self._socket in readable:
            with contextlib.suppress(OSError):
                self._peers.append(_Peer(self._socket.accept()[0], self._key))
            if len(self._peers) > MOST_PEERS:  # the oldest goes, so that idle connections cannot keep a host out
                self._drop(next(peer for peer in self._peers if peer is not self._host), "too many connections")

    def send_state(self) -> None:
        """A host that was dismissed still gets it: that is how it learns that the legs hold."""
        for peer in self._peers:
            if peer.proven:
                peer.send(Kind.STATE, self._device.state(peer.channel.received).pack(peer.channel.version))

    def dismiss_host(self, reason: str) -> None:
        if self._host:
            self._dismiss(self._host, reason)

    def _receive(self, peer: _Peer) -> None:
        data = peer.socket.recv(1 << 16)
        if not data:
            raise ConnectionResetError
        for kind, payload in () if peer.dismissed else peer.channel.unpack(data):
            peer.heard_at = time.monotonic()
            if not peer.greeted:
                self._greet(peer, kind, payload)
                continue
            if not peer.proven:
                self._admit(peer)
            if kind > Kind.VOUCH and peer.channel.version < 2:
                raise ProtocolError(f"an unexpected message of kind {kind}")
            for answer in self._device.obey(kind, payload):
                peer.send(*answer)

    def _greet(self, peer: _Peer, kind: int, payload: bytes) -> None:
        if kind != Kind.HELLO or len(payload) != NONCE_SIZE:
            raise ProtocolError("the first message must be a hello")
        if payload in self._hellos:
            raise ProtocolError("this hello was sent before; each connection needs a new nonce")
        self._hellos.append(payload)
        self._require_free()
        peer.channel.nonces, nonce = payload, secrets.token_bytes(NONCE_SIZE)
        peer.send(Kind.WELCOME, self._device.welcome(nonce).pack())
        peer.channel.nonces += nonce
        peer.send(Kind.STATE, BLANK.pack(peer.channel.version))
        peer.greeted = True

    def _admit(self, peer: _Peer) -> None:
        self._require_free()
        self._host, peer.proven = peer, True
        self.send_state()

    def _require_free(self) -> None:
        if self._host or self._device.moving:
            raise ProtocolError(BUSY)

    def _dismiss(self, peer: _Peer, reason: str) -> None:
        """Say why, and obey it no more. The socket stays open a moment, so that the reason gets there."""
        if not peer.dismissed:
            peer.dismissed, peer.heard_at = True, time.monotonic()
            peer.send(Kind.FAULT, reason.encode())
        if peer is self._host:
            self._host = None
            self._device.host_lost(reason)

    def _drop(self, peer: _Peer, reason: str) -> None:
        self._dismiss(peer, reason)
        peer.socket.close()
        self._peers.remove(peer)
