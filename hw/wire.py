"""Framing: header, sequence number, checksum and authentication. docs/protocol.md gives it byte by byte."""

import hmac
import ipaddress
import os
import struct
import zlib
from collections.abc import Iterator

from planner.errors import FaultError, InputError

MAGIC, VERSIONS = b"EX", (1, 2)
HEADER = struct.Struct("<2sBBII")  # magic, version, kind, sequence, length
CRC = struct.Struct("<I")
TAG_SIZE, NONCE_SIZE = 16, 16
FAULT = 10  # the one kind of message that the framing knows
TO_DEVICE_LIMIT, TO_HOST_LIMIT = 65_536, 4_194_304  # payload bytes
KEY_VARIABLE, SHORTEST_KEY = "EXOSIM_KEY", 16


class ProtocolError(FaultError):
    """The other end broke the protocol. Nothing more is read from that connection."""


def shared_key(host: str) -> bytes:
    """The key from the environment. Only loopback may do without one."""
    key = os.environ.get(KEY_VARIABLE, "").encode()
    try:
        local = ipaddress.ip_address(host).is_loopback
    except ValueError:
        local = host.lower() == "localhost"
    if len(key) < SHORTEST_KEY and (key or not local):
        raise InputError(
            f"{host}: set {KEY_VARIABLE} to a shared key of {SHORTEST_KEY} "
            "characters or more; only loopback may go without"
        )
    return key


class Channel:
    """One end of one connection. It turns messages into bytes and back, and touches no socket."""

    def __init__(self, key: bytes, is_host: bool, version: int = 1) -> None:
        """A device takes on the version of the first message that it gets."""
        self._key, self._is_host, self.version = key, is_host, version
        self._mine, self._theirs = (b"H", b"D") if is_host else (b"D", b"H")
        self._limit = TO_HOST_LIMIT if is_host else TO_DEVICE_LIMIT
        self._buffer = bytearray()
        self.sent = self.received = 0
        self.nonces = b""  # those exchanged so far: they tie every later message to this connection

    def _tag(self, sender: bytes, frame: bytes) -> bytes:
        nonces = b"" if frame[3] == FAULT else self.nonces  # a fault may answer a hello that could not be read
        return hmac.digest(self._key, sender + nonces + frame, "sha256")[:TAG_SIZE]

    def pack(self, kind: int, payload: bytes = b"") -> bytes:
        self.sent += 1
        header = HEADER.pack(MAGIC, self.version, kind, self.sent, len(payload))
        frame = header + CRC.pack(zlib.crc32(header)) + payload + CRC.pack(zlib.crc32(payload))
        return frame + self._tag(self._mine, frame)

    def unpack(self, data: bytes) -> Iterator[tuple[int, bytes]]:
        """Each (kind, payload) that these bytes complete. A header is judged before its payload is waited for."""
        buffer, start = self._buffer, HEADER.size + CRC.size
        buffer += data
        while len(buffer) >= start:
            magic, version, kind, sequence, length = HEADER.unpack_from(buffer)
            if magic != MAGIC or CRC.unpack_from(buffer, HEADER.size)[0] != zlib.crc32(buffer[: HEADER.size]):
                raise ProtocolError("a corrupt message: its header fails the checksum")
            if version in VERSIONS and not (self._is_host or self.received):
                self.version = version
            if version != self.version:
                ours = self.version if self._is_host or self.received else " or ".join(map(str, VERSIONS))
                raise ProtocolError(f"the other end speaks protocol version {version}, and this one version {ours}")
            if length > self._limit:
                raise ProtocolError(f"an oversized message: {length} bytes, where the limit is {self._limit}")
            end = start + length + CRC.size
            if len(buffer) < end + TAG_SIZE:
                return
            frame, tag = bytes(buffer[:end]), bytes(buffer[end : end + TAG_SIZE])
            if CRC.unpack_from(frame, start + length)[0] != zlib.crc32(frame[start : start + length]):
                raise ProtocolError("a corrupt message: its payload fails the checksum")
            if sequence != self.received + 1:
                fault = "repeated" if sequence <= self.received else "lost or reordered"
                raise ProtocolError(f"a {fault} message: number {sequence} came after {self.received}")
            if not hmac.compare_digest(tag, self._tag(self._theirs, frame)):
                raise ProtocolError(f"a message failed authentication: the two ends' keys ({KEY_VARIABLE}) differ")
            del buffer[: end + TAG_SIZE]
            self.received = sequence
            yield kind, frame[start : start + length]
