"""The two ends of a ROS 1 topic."""

import contextlib
import socket
import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from hw.ros import tcpros

PATIENCE = 2.0  # seconds for a peer to answer, or to take a message


@cache
def types() -> Typestore:
    return get_typestore(Stores.ROS1_NOETIC)


def message(kind: str, **fields: Any) -> Any:
    return types().types[kind](**fields)


def ros1_name(kind: str) -> str:
    return kind.replace("/msg/", "/")


def _described(kind: str) -> dict[str, str]:
    definition, checksum = types().generate_msgdef(kind)
    return {"type": ros1_name(kind), "md5sum": checksum, "message_definition": definition}


class Publisher:
    """Nothing is latched or queued: a message goes once, to those who listen now."""

    def __init__(self, node: str, topic: str, kind: str) -> None:
        self.topic, self.kind = topic, kind
        self._header = _described(kind) | {"callerid": node, "topic": topic, "latching": "0"}
        self._listeners: list[socket.socket] = []

    @property
    def listeners(self) -> int:
        return len(self._listeners)

    def admit(self, connection: socket.socket, asked: dict[str, str]) -> None:
        if asked.get("md5sum") not in ("*", self._header["md5sum"]):
            tcpros.send_header(connection, error=f"{self.topic} is a {self._header['type']}")
            raise ConnectionError("another type was asked for")
        tcpros.send_header(connection, **self._header)
        self._listeners.append(connection)

    def publish(self, content: Any) -> int:
        """Returns how many it was sent to."""
        data = tcpros.framed(bytes(types().serialize_ros1(content, self.kind)))
        for connection in self._listeners[:]:
            try:
                connection.sendall(data)
            except OSError:
                self._listeners.remove(connection)
                connection.close()
        return self.listeners

    def close(self) -> None:
        for connection in self._listeners:
            connection.close()


class Subscriber:
    """`heard` is called with each message as it comes, on a thread of the publisher's own."""

    def __init__(self, node: str, topic: str, kind: str, heard: Callable[[Any], None]) -> None:
        self.topic, self.kind, self._heard = topic, kind, heard
        self._header = _described(kind) | {"callerid": node, "topic": topic, "tcp_nodelay": "1"}
        self._connections: dict[str, socket.socket | None] = {}
        self.problem = ""  # with the last connection that failed
        self.last_heard = time.monotonic()

    def connect(self, publisher: str, address_of: Callable[[], tuple[str, int]]) -> None:
        if publisher not in self._connections:
            self._connections[publisher] = None
            threading.Thread(target=self._listen, args=(publisher, address_of), daemon=True).start()

    def _listen(self, publisher: str, address_of: Callable[[], tuple[str, int]]) -> None:
        try:
            with socket.create_connection(address_of(), PATIENCE) as connection:
                self._connections[publisher] = connection
                tcpros.send_header(connection, **self._header)
                if refusal := tcpros.receive_header(connection).get("error"):
                    raise ConnectionError(refusal)
                connection.settimeout(None)
                while True:
                    content = types().deserialize_ros1(memoryview(tcpros.receive(connection)), self.kind)
                    self.last_heard = time.monotonic()
                    self._heard(content)
        except Exception as error:  # the network's, and whatever rosbags makes of a malformed message
            self.problem = f"{publisher}: {error}"
        finally:
            self._connections.pop(publisher, None)

    def close(self) -> None:
        for connection in filter(None, list(self._connections.values())):
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
