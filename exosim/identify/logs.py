"""Commands and measured angles, from a CSV file, a run folder or a bag of the authors' topics."""

import re
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from exosim import bags
from exosim.textrows import number, read_rows
from hw.codec import DRIVEN, Codec
from hw.ros.backend import ANGLE, TRAJECTORY
from hw.ros.sensing import MessageError
from hw.ros.waypoints import motion_through
from planner.body import Side
from planner.errors import InputError
from planner.kinematics import Array
from planner.protocol import MOTORS

MAX_BYTES, LONGEST = 200_000_000, 3600.0  # and seconds
FEWEST, SLOWEST = 50, 0.25  # readings, and the seconds between them
WIDEST = 3.3  # radians; no joint goes further, so a log that does is in degrees
STILL = np.radians(2)  # a joint that moves by less shows nothing
UNLIKE = 4.0  # times by which its range may differ from its command's
TITLES = 20  # rows within which the headings are looked for
TOPICS = ANGLE, TRAJECTORY


@dataclass(frozen=True)
class Signal:
    times: Array
    angles: Array  # radians


@dataclass(frozen=True)
class Log:
    motors: dict[str, tuple[Signal, Signal]]  # of each that moves: its command, which runs straight between samples,
    notes: list[str]  # and its encoder


def read_log(path: Path, codec: Codec) -> Log:
    """`codec` has the signs and offsets of a bag's angles."""
    if bags.is_bag(path):
        found, notes = _from_bag(path, codec)
    else:
        path = path / "trace.csv" if path.is_dir() else path
        found, notes = _from_table(path)
    moving = {name: pair for name, pair in found.items() if _moves(path, name, *pair)}
    if not moving:
        raise InputError(
            f"{path}: nothing moves in it; a motor must be commanded through {np.degrees(STILL):g}° or more"
        )
    return Log(
        moving, notes + [f"It shows nothing of {name}, which is not moved." for name in MOTORS if name not in moving]
    )


def _moves(path: Path, name: str, command: Signal, measured: Signal) -> bool:
    if not len(command.angles) or np.ptp(command.angles) < STILL:
        return False
    if len(measured.times) < FEWEST:
        raise InputError(f"{path}: {name} has {len(measured.times)} readings, and at least {FEWEST} are needed")
    if (period := np.median(np.diff(measured.times))) > SLOWEST:
        raise InputError(
            f"{path}: its readings are {period:g} s apart, over the limit of {SLOWEST:g}; is t in seconds?"
        )
    if np.ptp(np.append(command.times, measured.times)) > LONGEST:
        raise InputError(f"{path}: it spans over {LONGEST:g} s, which is the limit; cut it, or mend a time that leaps")
    told = np.interp(measured.times, command.times, command.angles)
    if not 1 / UNLIKE < (share := measured.angles.std() / max(told.std(), 1e-9)) < UNLIKE:
        raise InputError(
            f"{path}: {name} moves {share:.2g} times as far as its command; is it stuck, or in other units?"
        )
    if np.corrcoef(told, measured.angles)[0, 1] < 0:
        raise InputError(f"{path}: {name} moves against its command; one of the two has the wrong sign")
    return True


class _Table:
    """A title may stand over its headings, and a row of units under them."""

    def __init__(self, path: Path) -> None:
        self._path, rows = path, read_rows(path, MAX_BYTES) or [(0, [""])]
        named = (index for index, (_, cells) in enumerate(rows[:TITLES]) if {*map(_name, cells)} & {*MOTORS})
        (_, self.headings), *body = rows[next(named, 0) :]
        self.names, self._units = [*map(_name, self.headings)], self.headings
        if body and all(number(cell) is None for cell in body[0][1] if cell):
            self._units = [" ".join(cells) for cells in zip_longest(self.headings, body.pop(0)[1], fillvalue="")]
        self._body = body[:-1] if body and len(body[-1][1]) < len(self.names) else body  # stopped in mid-row

    def column(self, name: str) -> Array:
        values, index, width = [], self.names.index(name), len(self.names)
        for line, cells in self._body:
            if len(cells) < width or any(cells[width:]):
                counts = f"{len(cells)} values under {width} headings"
                raise InputError(f"{self._path}:{line}: {counts}; are there decimal commas?")
            if (value := number(cells[index])) is None:
                raise InputError(f"{self._path}:{line}: {name} is {cells[index][:30]!r}, which is not a number")
            values.append(value)
        return np.array(values, float)

    def times(self) -> Array:
        times = self.column("t")
        if len(blank := np.flatnonzero(~np.isfinite(times))):
            raise InputError(f"{self._path}:{self._body[blank[0]][0]}: the time is blank or infinite")
        if len(late := np.flatnonzero(np.diff(times) < 0)):
            raise InputError(f"{self._path}:{self._body[late[0] + 1][0]}: time runs backwards")
        if len(times) >= FEWEST and not np.median(np.diff(times)):
            raise InputError(f"{self._path}: most rows repeat the time of the row before; save t with more digits")
        return times

    def signals(self, names: list[str]) -> tuple[list[Signal], bool]:
        """Of columns that are all in one unit, and whether that is degrees."""
        times, columns = self.times(), [self.column(name) for name in names]
        found = [Signal(times[np.isfinite(values)], values[np.isfinite(values)]) for values in columns]
        degrees = any(re.search("deg|°", self._units[self.names.index(name)].lower()) for name in names)
        degrees |= any(np.quantile(np.abs(np.append(each.angles, 0)), 0.99) > WIDEST for each in found)
        return [Signal(each.times, np.radians(each.angles)) for each in found] if degrees else found, degrees


def _name(heading: str) -> str:
    name = re.sub(r"\s*[(\[](s|rad|deg|°)[)\]]$", "", heading.lower()).replace(" ", "_")
    return "t" if name == "time" else name


def _from_table(path: Path) -> tuple[dict[str, tuple[Signal, Signal]], list[str]]:
    table = _Table(path)
    motors = [motor for motor in MOTORS if {motor, f"{motor}_cmd"} & {*table.names}] or [MOTORS[0]]
    commands = [f"{motor}_cmd" for motor in motors]
    if lacking := [name for name in ("t", *motors, *commands) if table.names.count(name) != 1]:
        raise InputError(
            f"{path}: it needs one column each of {', '.join(lacking)}; a log has t in seconds, and any of "
            f"{', '.join(MOTORS)} with its _cmd. Its columns are {', '.join(cell[:30] for cell in table.headings[:20])}"
        )
    (told, told_so), (read, read_so) = table.signals(commands), table.signals(motors)
    degrees = ["commands"] * told_so + ["readings"] * read_so
    notes = [f"Its {' and '.join(degrees)} are read as degrees."] * bool(degrees)
    return dict(zip(motors, zip(told, read, strict=True), strict=True)), notes


def _from_bag(path: Path, codec: Codec) -> tuple[dict[str, tuple[Signal, Signal]], list[str]]:
    with bags.opened(path) as bag:
        readings, sent = (
            [(time, each.data) for time, each in bag.messages(_topic(path, bag, name))] for name in TOPICS
        )
    if any(len(data) != len(DRIVEN) or not np.isfinite(data).all() for _, data in readings):
        raise InputError(f"{path}: {ANGLE} must hold four angles in degrees, in each of its messages")
    start = readings[0][0]
    times = np.array([time - start for time, _ in readings])
    angles = np.array([codec.from_device(np.asarray(data, float), DRIVEN) for _, data in readings])
    when, told = np.zeros(1), angles[:1]
    for time, data in ((time - start, data) for time, data in sent if time > start):
        try:
            step = motion_through(data, codec, Side.LEFT, angles[np.searchsorted(times, time, "right") - 1])
        except MessageError as error:
            raise InputError(f"{path}: {TRAJECTORY} at {time:.1f} s: {error}") from error
        held = [np.interp(time, when, joint) for joint in told.T]
        when, told = (
            np.hstack([when[when < time], time, time + step.times]),
            np.vstack([told[when < time], held, step.joints]),
        )
    found = {motor: (Signal(when, told[:, i]), Signal(times, angles[:, i])) for i, motor in enumerate(MOTORS)}
    return found, [
        "These topics have no stamps, so the dead time includes their way to the device and back.",
        "The commands are taken to run in straight lines from the last reading through the waypoints.",
    ]


def _topic(path: Path, bag: bags.Bag, name: str) -> str:
    """It may be in a namespace."""
    found = [topic for topic in bag.kinds if topic.rpartition("/")[2] == name.strip("/")]
    if len(found) != 1 or not bag.kinds[found[0]].endswith("MultiArray"):
        raise InputError(f"{path}: it needs one array called {name}; its topics are {', '.join(bag.kinds) or 'none'}")
    return found[0]
