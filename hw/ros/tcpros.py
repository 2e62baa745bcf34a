"""ROS 1's transport: a header of named fields each way, and then messages, each after its length."""

import socket
import struct

LONGEST_HEADER, LONGEST_MESSAGE = 1_000_000, 100_000_000  # bytes
_LENGTH = struct.Struct("<I")


def framed(payload: bytes) -> bytes:
    return _LENGTH.pack(len(payload)) + payload


def receive(connection: socket.socket, longest: int = LONGEST_MESSAGE) -> bytearray:
    """Raises OSError when the connection ends, as it must after a message over the limit."""
    (length,) = _LENGTH.unpack(_exactly(connection, _LENGTH.size))
    if length > longest:
        raise ConnectionError(f"a message of {length:,} bytes is over the limit of {longest:,}")
    return _exactly(connection, length)


def _exactly(connection: socket.socket, count: int) -> bytearray:
    data, filled = bytearray(count), 0
    while filled < count:
        if not (got := connection.recv_into(memoryview(data)[filled:])):
            raise ConnectionResetError("the connection was closed")
        filled += got
    return data


def send_header(connection: socket.socket, **fields: str) -> None:
    connection.sendall(framed(b"".join(framed(f"{key}={value}".encode()) for key, value in fields.items())))


def receive_header(connection: socket.socket) -> dict[str, str]:
    data, fields, start = receive(connection, LONGEST_HEADER), {}, 0
    while start + _LENGTH.size <= len(data):
        end = start + _LENGTH.size + _LENGTH.unpack_from(data, start)[0]
        key, _, value = data[start + _LENGTH.size : end].decode(errors="replace").partition("=")
        fields[key], start = value, end
    return fields
