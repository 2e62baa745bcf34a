"""PCD and PLY point clouds. Open3D is not used for them: padding or a damaged file can crash its reader."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from exosim.depthfiles.limits import MAX_BYTES, require_size
from exosim.textrows import number
from planner.compiled import compiled
from planner.errors import InputError
from planner.kinematics import Array

LONGEST_HEADER = 65536  # bytes
_PLY_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_PLY_TYPES |= {"float": "f4", "double": "f8"}
_PLY_FORMATS = {"ascii": "ascii", "binary_little_endian": "<", "binary_big_endian": ">"}


@dataclass(frozen=True)
class _Layout:
    count: int
    fields: list[tuple[str, np.dtype, int]]  # name, type, how many values
    form: str  # ascii, binary or binary_compressed

    def before(self, axis: str) -> tuple[int, int, np.dtype]:
        """How many values and how many bytes of a point come before this axis, and its type."""
        index = [name for name, _, _ in self.fields].index(axis)
        earlier = self.fields[:index]
        return sum(n for _, _, n in earlier), sum(kind.itemsize * n for _, kind, n in earlier), self.fields[index][1]

    @property
    def size(self) -> int:
        return sum(kind.itemsize * n for _, kind, n in self.fields)


def read_cloud(path: Path) -> Array:
    with path.open("rb") as file:
        head = file.read(LONGEST_HEADER)
        end = re.search(rb"^(?:DATA[ \t]+\w+|end_header)[ \t]*\r?\n", head, re.MULTILINE)
        if not end:
            raise InputError(f"{path}: no whole PCD or PLY header; is the file truncated?")
        lines = [words for line in head[: end.end()].decode("latin-1").lower().split("\n") if (words := line.split())]
        try:
            layout = _ply(lines) if lines[-1] == ["end_header"] else _pcd(lines)
            axes = [layout.before(axis) for axis in "xyz"]
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"{path}: the header is damaged, or does not begin with points that have x, y and z"
            ) from error
        require_size(path, layout.count)
        if not layout.count:
            return np.empty((0, 3), np.float32)
        file.seek(end.end())
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                return _points(file, layout, axes, path.stat().st_size - end.end())
        except ValueError as error:
            raise InputError(
                f"{path}: the file is truncated or damaged: its header promises {layout.count:,} points; {error}"
            ) from error


def read_viewpoint(path: Path) -> Array:
    """Its place alone. PCL's viewer is often given a turn there that the points do not share."""
    with path.open("rb") as file:
        head = re.split(rb"(?m)^DATA", file.read(LONGEST_HEADER))[0]
    stated = re.search(rb"(?mi)^VIEWPOINT(.*)", head)
    place = [number(word) for word in stated[1].decode("latin-1").split()[:3]] if stated else [0.0] * 3
    if len(place) < 3 or not np.isfinite(np.array(place, float)).all():
        raise InputError(f"{path}: its VIEWPOINT does not begin with three numbers")
    return np.array(place)


def _pcd(lines: list[list[str]]) -> _Layout:
    header = {key: values for key, *values in lines}
    names = header["fields"]
    columns = zip(names, header["type"], header["size"], header.get("count", ["1"] * len(names)), strict=True)
    fields = [(name, _number_type(f"<{kind}{size}"), _whole(count)) for name, kind, size, count in columns]
    count = (
        _whole(header["points"][0]) if "points" in header else _whole(header["width"][0]) * _whole(header["height"][0])
    )
    return _Layout(count, fields, {name: name for name in ("ascii", "binary", "binary_compressed")}[header["data"][0]])


def _ply(lines: list[list[str]]) -> _Layout:
    order = _PLY_FORMATS[next((words[1] for words in lines if words[0] == "format"), "")]
    first, following, *_ = [index for index, words in enumerate(lines) if words[0] in ("element", "end_header")]
    if lines[first][1] != "vertex":
        raise ValueError
    declared = [words for words in lines[first:following] if words[0] == "property"]
    fields = [
        (name, _number_type(_PLY_TYPES.get(kind, kind)).newbyteorder("<" if order == "ascii" else order), 1)  # type: ignore[arg-type]
        for _, kind, name in declared
    ]
    return _Layout(_whole(lines[first][2]), fields, "ascii" if order == "ascii" else "binary")


def _number_type(name: str) -> np.dtype:
    if not re.fullmatch(r"<?[iuf][1248]|(u?int|float)(8|16|32|64)", name):
        raise ValueError
    return np.dtype(name)


def _whole(word: str) -> int:
    if not re.fullmatch(r"\d{1,18}", word):
        raise ValueError
    return int(word)


def _points(file: BinaryIO, layout: _Layout, axes: list[tuple[int, int, np.dtype]], left: int) -> Array:
    """`left` is the number of bytes after the header."""
    count = layout.count
    if layout.form == "ascii":
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of blank lines
            columns = [values for values, _, _ in axes]
            points = np.loadtxt(file, np.float32, usecols=columns, max_rows=min(count, left), ndmin=2)
        if len(points) < count:
            raise ValueError(f"it holds {len(points):,}")
        return points
    if layout.form == "binary":
        if left < count * layout.size:
            raise ValueError(f"it holds {left // layout.size:,}")
        data = np.memmap(file, np.uint8, "r", file.tell(), count * layout.size)
        parts = [np.ndarray(count, kind, data, offset, layout.size) for _, offset, kind in axes]
    else:  # field after field, with PCL's padding left out
        packed = _Layout(count, [field for field in layout.fields if field[0] != "_"], layout.form)
        stored, size = np.frombuffer(file.read(8), "<u4").tolist()
        layout = packed if size == count * packed.size else layout
        if size != count * layout.size or size > MAX_BYTES or stored > left:
            raise ValueError("the compressed data are not of that size")
        unpacked = np.empty(size, np.uint8)
        if _unpack_lzf(np.fromfile(file, np.uint8, stored), unpacked) != size:
            raise ValueError("the compressed data do not unpack")
        parts = [np.ndarray(count, kind, unpacked, count * offset) for _, offset, kind in map(layout.before, "xyz")]
    return np.stack(parts, axis=1, dtype=np.float32, casting="unsafe")


@compiled("i8(u1[::1], u1[::1])")
def _unpack_lzf(source: Array, target: Array) -> int:
    """Returns how many bytes it wrote, or -1 if the source is damaged."""
    read = written = np.int64(0)
    while read < len(source):
        control = np.int64(source[read])
        read += 1
        if control < 32:  # a run of literal bytes
            length = control + 1
            if read + length > len(source) or written + length > len(target):
                return -1
            for i in range(length):
                target[written + i] = source[read + i]
            read += length
        else:  # a copy of earlier output
            longer = control >> 5 == 7
            if read + longer >= len(source):
                return -1
            length = (control >> 5) + 2 + (np.int64(source[read]) if longer else 0)
            back = ((control & 31) << 8) + np.int64(source[read + longer]) + 1
            read += 1 + longer
            if back > written or written + length > len(target):
                return -1
            for i in range(length):
                target[written + i] = target[written + i - back]
        written += length
    return int(written)
