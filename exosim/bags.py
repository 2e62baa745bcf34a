"""The messages of a ROS 1 or ROS 2 bag, in any of their containers."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from mcap.reader import McapReader, make_reader
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from planner.errors import InputError
from planner.textfile import require_file

SUFFIXES = (".bag", ".db3", ".mcap")


class Bag(Protocol):
    kinds: dict[str, str]  # of each topic that has messages
    counts: dict[str, int]

    def messages(self, topic: str, first: int = 0) -> Iterator[tuple[float, Any]]:
        """Each with the time at which it was recorded. The bag is read only as far as they are asked for."""


def is_bag(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES or path.name == "metadata.yaml" or (path / "metadata.yaml").is_file()


@contextmanager
def opened(path: Path) -> Iterator[Bag]:
    source = path.parent if path.name == "metadata.yaml" else path
    if not source.is_dir():
        require_file(source, 10**12)
    try:
        if source.suffix.lower() == ".mcap" and source.is_file():
            with source.open("rb") as file:
                if (reader := make_reader(file)).get_header().profile == "ros1":
                    yield _Ros1Mcap(reader)
                    return
        with AnyReader([source], default_typestore=get_typestore(Stores.ROS2_HUMBLE)) as bag:
            yield _Rosbag(bag)
    except InputError:
        raise
    except Exception as error:  # the readers let through the errors of SQLite, of their decompressors and of struct
        raise InputError(f"{path}: not a ROS bag or a RealSense recording, or truncated: {error}") from error


class _Rosbag:
    def __init__(self, reader: AnyReader) -> None:
        self._reader = reader
        self.counts = {name: info.msgcount for name, info in reader.topics.items() if info.msgcount}
        self.kinds = {name: str(reader.topics[name].msgtype) for name in self.counts}

    def messages(self, topic: str, first: int = 0) -> Iterator[tuple[float, Any]]:
        for index, (connection, time, data) in enumerate(self._reader.messages(self._reader.topics[topic].connections)):
            if index >= first:
                yield time / 1e9, self._reader.deserialize(data, connection.msgtype)


class _Ros1Mcap:
    """As `mcap convert` and Foxglove's recorder write it, which rosbags does not read."""

    def __init__(self, reader: McapReader) -> None:
        self._reader, self._types, summary = reader, get_typestore(Stores.EMPTY), reader.get_summary()
        if summary is None or summary.statistics is None:
            raise ValueError("it has no index; mend it with: mcap recover")
        self.kinds, self.counts = dict[str, str](), dict[str, int]()
        self._definitions = dict[str, bytes]()
        for number, count in summary.statistics.channel_message_counts.items():
            channel = summary.channels[number]
            if count and (schema := summary.schemas.get(channel.schema_id)):
                self.kinds[channel.topic], self._definitions[channel.topic] = (
                    schema.name.replace("/", "/msg/"),
                    schema.data,
                )
                self.counts[channel.topic] = self.counts.get(channel.topic, 0) + count

    def messages(self, topic: str, first: int = 0) -> Iterator[tuple[float, Any]]:
        self._types.register(get_types_from_msg(self._definitions[topic].decode(), self.kinds[topic]))
        for index, (_, _, message) in enumerate(self._reader.iter_messages([topic])):
            if index >= first:
                yield message.log_time / 1e9, self._types.deserialize_ros1(message.data, self.kinds[topic])
