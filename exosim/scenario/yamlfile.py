"""YAML read safely, within limits, and with the line of every value kept for error messages."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from planner.errors import InputError
from planner.textfile import read_text

MAX_BYTES, MAX_DEPTH, MAX_NODES = 1_000_000, 16, 100_000
MAX_LETTERS = 2_000_000  # of keys and values, counting what aliases repeat
SPELLED_OUT = 20  # times as much as each of these, but the depth, that `to_yaml` may make of a file within them
Place = tuple[str | int, ...]

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
_WORDS = {
    "true": True,
    "yes": True,
    "on": True,
    "false": False,
    "no": False,
    "off": False,
    "null": None,
    "~": None,
    "": None,
}
_NOT_FINITE = {".nan": "nan", "nan": "nan", ".inf": "inf", "+.inf": "inf", "-.inf": "-inf", "inf": "inf"}


def read_yaml(path: Path, spelled_out: bool = False) -> tuple[Any, dict[Place, int]]:
    """Plain data, and the line of each place in it. Tags are refused, so no object is ever constructed."""
    room = SPELLED_OUT if spelled_out else 1
    return parse_yaml(read_text(path, room * MAX_BYTES), str(path), room)


def parse_yaml(text: str, path: str, room: int = 1) -> tuple[Any, dict[Place, int]]:
    reader = _Reader(path, text, room)
    try:
        return reader.document(), reader.lines
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line + 1 if mark else 1
        tab = "\t" in "".join(text.split("\n")[line - 1 : line])
        cause = "a tab; YAML is indented and spaced with blanks" if tab else f"not valid YAML: {error.problem}"
        raise InputError(f"{path}:{line}: {cause}") from error
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from error


class _Reader:
    """Builds data straight from the parser's events, so that a limit stops it at once."""

    def __init__(self, path: str, text: str, room: int) -> None:
        self._path, self._room = path, room
        self._events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # each with its values and its letters
        self._nodes = self._letters = 0
        self._previous: Any = None
        self.lines: dict[Place, int] = {}

    def document(self) -> Any:
        next(self._events)
        if isinstance(next(self._events), yaml.StreamEndEvent):
            raise InputError(f"{self._path}: there is nothing in it")
        data = self._value(next(self._events), ())
        next(self._events)
        if not isinstance(event := next(self._events), yaml.StreamEndEvent):
            raise self._error(event, "a second document; put one scenario in each file")
        return data

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._path}:{event.start_mark.line + 1}: {cause}")

    def _value(self, event: Any, place: Place) -> Any:
        self.lines.setdefault(place, event.start_mark.line + 1)
        nodes, letters = self._nodes, self._letters
        if len(place) > MAX_DEPTH:
            raise self._error(event, f"nested more than {MAX_DEPTH} deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"the alias *{event.anchor} has no finished anchor")
            value, *size = self._anchors[event.anchor]
            self._count(event, *size)
            return value
        if event.tag:
            raise self._error(event, f"the tag {event.tag} is not allowed")
        self._count(event, 1, len(getattr(event, "value", "")))
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                value.append(self._value(item, (*place, len(value))))
        else:
            value = self._mapping(place)
        if event.anchor:
            self._anchors[event.anchor] = value, self._nodes - nodes, self._letters - letters
        return value

    def _count(self, event: Any, nodes: int, letters: int) -> None:
        self._nodes, self._letters = self._nodes + nodes, self._letters + letters
        for count, most, what in ((self._nodes, MAX_NODES, "values"), (self._letters, MAX_LETTERS, "characters")):
            if count > self._room * most:
                raise self._error(event, f"more than {self._room * most:,} {what}, counting what aliases repeat")

    def _mapping(self, place: Place) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._events:
            if isinstance(event, yaml.MappingEndEvent):
                break
            if not hasattr(event, "value"):
                raise self._error(event, "a key must be plain text")
            key = event.value.lower()
            self._count(event, 0, len(key))
            if key[:1].isdigit() and self._previous and self._previous.end_mark.index + 1 == event.start_mark.index:
                raise self._comma(event, f"{self._previous.value},{key}")  # in braces, the comma parts two entries
            if key in mapping:
                raise self._error(event, f"the key {key!r} appears twice (first on line {self.lines[*place, key]})")
            self.lines[*place, key] = event.start_mark.line + 1
            mapping[key] = self._value(next(self._events), (*place, key))
        merged = mapping.pop("<<", {})
        if not isinstance(merged, dict):
            raise self._error(event, "<< takes one mapping")
        return merged | mapping

    def _comma(self, event: Any, text: str) -> InputError:
        return self._error(event, f"{text} has a decimal comma; write {text.replace(',', '.')}")

    def _scalar(self, event: Any) -> Any:
        text, self._previous = event.value, event
        if event.style:
            return text
        if _DECIMAL_COMMA.fullmatch(text):
            raise self._comma(event, text)
        if _NUMBER.fullmatch(text):
            return int(text) if text.lstrip("+-").isdigit() and len(text) < 30 else float(text)
        return float(_NOT_FINITE[text.lower()]) if text.lower() in _NOT_FINITE else _WORDS.get(text.lower(), text)


class _Writer(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> Any:
        plain = re.fullmatch(r"[A-Za-z_][\w-]*", data) and data.lower() not in _WORDS | _NOT_FINITE
        return self.represent_scalar("tag:yaml.org,2002:str", data, None if plain else '"')


_Writer.add_representer(str, _Writer.represent_str)


def to_yaml(data: Any) -> str:
    """Text that `read_yaml` turns back into the same data."""
    return yaml.dump(data, Dumper=_Writer, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120)
