"""A ROS 1 node: it registers with the master, and finds and admits its peers."""

import contextlib
import http.client
import os
import signal
import socket
import threading
import xmlrpc.client
from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import urlsplit
from xml.parsers.expat import ExpatError
from xmlrpc.server import SimpleXMLRPCServer

from hw.ros import tcpros
from hw.ros.topics import PATIENCE, Publisher, Subscriber, ros1_name
from planner.errors import FaultError, InputError

DEFAULT_MASTER = "http://localhost:11311"
SUCCESS = 1
ANSWERING = 0.05  # seconds for the answer to a request to shut down to leave


class _Impatient(xmlrpc.client.Transport):
    def make_connection(self, host: Any) -> http.client.HTTPConnection:
        connection = super().make_connection(host)
        connection.timeout = PATIENCE
        return connection


def _call(uri: str, method: str, *arguments: Any) -> Any:
    """Raises OSError for any failure."""
    try:
        with xmlrpc.client.ServerProxy(uri, _Impatient()) as peer:
            code, status, value = getattr(peer, method)(*arguments)
    except (xmlrpc.client.Error, http.client.HTTPException, ExpatError, TypeError, ValueError) as error:
        raise ConnectionError(f"it does not speak ROS: {error}") from error
    if code != SUCCESS:
        raise ConnectionError(status)
    return value


def master_address(given: str | None) -> tuple[str, int]:
    uri = given or os.environ.get("ROS_MASTER_URI") or DEFAULT_MASTER
    with contextlib.suppress(ValueError):
        parts = urlsplit(uri if "://" in uri else f"http://{uri}")
        if parts.scheme == "http" and parts.hostname and parts.port:
            return parts.hostname, parts.port
    raise InputError(f"{uri}: expected the address of a ROS master, such as {DEFAULT_MASTER}")


def resolved(topic: str) -> str:
    space = os.environ.get("ROS_NAMESPACE", "").strip("/")
    return topic if topic.startswith("/") else "/" + "/".join(filter(None, (space, topic)))


def _is_loopback(address: str) -> bool:
    return address.startswith("127.")


def _names(toward_master: str) -> tuple[str, str]:
    """The host that peers are told of, and the address to listen on. That is loopback while the master is there."""
    name, address = os.environ.get("ROS_HOSTNAME"), os.environ.get("ROS_IP") or toward_master
    if not _is_loopback(toward_master):
        return name or address, address
    if name:  # Debian has a machine's own name at 127.0.1.1
        with contextlib.suppress(OSError, UnicodeError):
            address = socket.gethostbyname(name)
    address = address if _is_loopback(address) else toward_master
    return name or address, address


def _shut_down(*_: Any) -> Any:
    threading.Timer(ANSWERING, os.kill, (os.getpid(), signal.SIGINT)).start()
    return [SUCCESS, "", 0]


class Node:
    """A request to shut down is taken as Ctrl-C."""

    def __init__(self, name: str, master: str | None = None) -> None:
        address = master_address(master)
        self.name, self._master = f"/{name}_{os.getpid()}", "http://{}:{}/".format(*address)
        self._publishers: dict[str, Publisher] = {}
        self._subscribers: dict[str, Subscriber] = {}
        try:
            with socket.socket() as probe:
                probe.settimeout(PATIENCE)
                probe.connect(address)
                self._host, bound = _names(probe.getsockname()[0])
        except OSError as error:
            raise self._no_master(error) from error
        self._ask("getPid")
        try:
            self._door = socket.create_server((bound, 0))
            self._server = SimpleXMLRPCServer((bound, 0), logRequests=False)
        except OSError as error:
            raise FaultError(f"cannot listen on {bound}: {error.strerror}; check ROS_IP") from error
        self.doubt = f". This node listens on {bound} alone"  # why a peer may not reach it
        self.doubt += f", so ROS_HOSTNAME, {self._host}, must lead there" * (self._host != bound)
        self.doubt += ", as its master does; for other machines, give the master by its LAN address" * _is_loopback(
            bound
        )
        self._uri = f"http://{self._host}:{self._server.server_address[1]}/"
        self._server.register_function(self._request_topic, "requestTopic")
        self._server.register_function(self._publisher_update, "publisherUpdate")
        self._server.register_function(lambda _: [SUCCESS, "", os.getpid()], "getPid")
        self._server.register_function(lambda _: [SUCCESS, "", []], "getBusInfo")
        self._server.register_function(_shut_down, "shutdown")
        for task in (partial(self._server.serve_forever, 0.05), self._admit_listeners):
            threading.Thread(target=task, daemon=True).start()

    def __enter__(self) -> "Node":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def published(self) -> dict[str, str]:
        """Each topic that has a publisher, with its type."""
        return {topic: kind.replace("/", "/msg/") for topic, kind in self._ask("getPublishedTopics", "")}

    def publishers(self) -> dict[str, list[str]]:
        return dict(self._ask("getSystemState")[0])

    def advertise(self, topic: str, kind: str) -> Publisher:
        self._publishers[topic] = publisher = Publisher(self.name, topic, kind)
        self._ask("registerPublisher", topic, ros1_name(kind), self._uri)
        return publisher

    def subscribe(self, topic: str, kind: str, heard: Callable[[Any], None]) -> Subscriber:
        self._subscribers[topic] = subscriber = Subscriber(self.name, topic, kind, heard)
        self._publisher_update("", topic, self._ask("registerSubscriber", topic, ros1_name(kind), self._uri))
        return subscriber

    def close(self) -> None:
        ends: dict[str, Any] = {"unregisterPublisher": self._publishers, "unregisterSubscriber": self._subscribers}
        for method, own in ends.items():
            while own:
                topic, end = own.popitem()
                end.close()
                with contextlib.suppress(FaultError):
                    self._ask(method, topic, self._uri)
        self._server.shutdown()
        self._server.server_close()
        with contextlib.suppress(OSError):
            self._door.shutdown(socket.SHUT_RDWR)
        self._door.close()

    def _ask(self, method: str, *arguments: Any) -> Any:
        try:
            return _call(self._master, method, self.name, *arguments)
        except OSError as error:
            raise self._no_master(error) from error

    def _no_master(self, error: OSError) -> FaultError:
        return FaultError(
            f"no ROS master at {self._master}: {error.strerror or error}; start roscore, or set ROS_MASTER_URI"
        )

    def _request_topic(self, _: Any, topic: Any, protocols: Any) -> Any:
        if topic in self._publishers and any(protocol[:1] == ["TCPROS"] for protocol in protocols):
            return [SUCCESS, "", ["TCPROS", self._host, self._door.getsockname()[1]]]
        return [0, f"{topic} is not published here over TCPROS", []]

    def _publisher_update(self, _: Any, topic: Any, publishers: Any) -> Any:
        def address_of(uri: str) -> tuple[str, int]:
            _, host, port = _call(uri, "requestTopic", self.name, topic, [["TCPROS"]])
            return host, port

        for uri in publishers if topic in self._subscribers else ():
            self._subscribers[topic].connect(uri, partial(address_of, uri))
        return [SUCCESS, "", 0]

    def _admit_listeners(self) -> None:
        with contextlib.suppress(OSError):  # the door was closed
            while True:
                connection = self._door.accept()[0]
                connection.settimeout(PATIENCE)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                try:
                    asked = tcpros.receive_header(connection)
                    self._publishers[asked["topic"]].admit(connection, asked)
                except (OSError, KeyError):
                    connection.close()
