"""The messages' payloads. Angles are degrees in the device's own convention: see hw.codec."""

import struct
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from hw.wire import FAULT, ProtocolError
from planner.frame import DepthFrame, Intrinsics
from planner.kinematics import Array
from planner.protocol import DECIMALS, Ask, Request

OUTCOMES = ("", "arrived", "refused", "collided", "fell", "timeout", "aborted")
STEP_ID = struct.Struct("<I")
STEP_HEAD = struct.Struct("<IB")  # id, swing foot; the codec's bytes follow
HEARTBEAT = struct.Struct("<d")  # the newest device time that the host has seen
_WELCOME = struct.Struct("<16sBI4f4f3f")
_STATE = struct.Struct("<dIII6ffBBB")
_STATE_2 = struct.Struct("<IBBB")  # what version 2 adds to it
_WAYS = struct.Struct("<IBII")  # id, swing foot, the id that it follows, and the length of the first way's bytes
_FRAME = struct.Struct("<dHH5d")
_GLIMPSE = struct.Struct("<d6f")  # time into the step and the angles then; a frame's bytes follow
VOUCHED = struct.Struct("<d")  # metres of ground that the emulator's operator vouches for
ON_RAIL = struct.Struct("<??")  # whether the left hand holds a rail, and the right
_REQUEST = struct.Struct("<Bdd")  # which of ASKED, the metres that are clear all round, and the height of a seat
ASKED = (None, Ask.SHORT, Ask.LEFT, Ask.RIGHT, Ask.STAND, Ask.SIT)
MOST_VOUCHED = 5.0  # metres
WITH_STREAM = b"\x01"  # a FRAME_REQUEST that also asks for VOUCH and each GLIMPSE; a released emulator ignores it
MIDWAY = b"\x02"  # one from the middle of a step, in version 2


class Kind(IntEnum):
    HELLO = 1
    WELCOME = 2
    HEARTBEAT = 3
    STATE = 4
    ARM = 5
    STEP = 6
    ACK = 7
    START = 8
    STOP = 9
    FAULT = FAULT
    FRAME_REQUEST = 11
    FRAME = 12
    GLIMPSE = 13
    VOUCH = 14
    WAYS = 15
    PAUSE = 16
    RAILS = 17
    BOW = 18
    REQUEST = 19


class Mode(IntEnum):
    DISARMED = 0
    ARMED = 1
    MOVING = 2
    STOPPING = 3


def fields(layout: struct.Struct, payload: bytes, more: bool = False) -> tuple:
    if len(payload) < layout.size or (len(payload) > layout.size and not more):
        raise ProtocolError(f"a malformed message: {len(payload)} bytes where {layout.size} were expected")
    return layout.unpack_from(payload)


@dataclass(frozen=True)
class Welcome:
    nonce: bytes
    emulator: bool
    last_step: int  # the highest step id that the device has ever been sent
    lower: Array  # per motor
    upper: Array
    speed: float  # degrees a second
    torque: float
    ankle: float

    def pack(self) -> bytes:
        return _WELCOME.pack(
            self.nonce, self.emulator, self.last_step, *self.lower, *self.upper, self.speed, self.torque, self.ankle
        )

    @staticmethod
    def unpack(payload: bytes) -> "Welcome":
        nonce, emulator, last_step, *limits = fields(_WELCOME, payload)
        lower, upper = np.array(limits[:4]), np.array(limits[4:8])
        if not (np.isfinite(limits).all() and (lower < upper).all() and min(limits[8:]) > 0):
            raise ProtocolError("the device's limits make no sense")
        return Welcome(nonce, emulator == 1, last_step, lower, upper, *limits[8:])


@dataclass(frozen=True)
class State:
    time: float  # the device's clock
    sample: int  # counts the encoders' readings
    heard: int  # sequence number of the last message received
    done: int  # id of the last step that ran to its end
    angles: Array  # six
    elapsed: float  # into the step that is running
    mode: int
    finish: bool
    outcome: str  # set once the walk is over
    running: int = 0  # id of the step under way, or of the last one
    onward: bool = False  # it has taken that step's way onward
    held: bool = False  # the operator holds the control
    waiting: bool = False  # the emulator has stopped its clock until the host says what follows

    def pack(self, version: int = 1) -> bytes:
        rest = self.elapsed, self.mode, self.finish, OUTCOMES.index(self.outcome)
        return _STATE.pack(self.time, self.sample, self.heard, self.done, *self.angles, *rest) + (
            _STATE_2.pack(self.running, self.onward, self.held, self.waiting) if version >= 2 else b""
        )

    @staticmethod
    def unpack(payload: bytes, version: int = 1) -> "State":
        time, sample, heard, done, *angles, elapsed, mode, finish, outcome = fields(_STATE, payload, version >= 2)
        running, *flags = fields(_STATE_2, payload[_STATE.size :]) if version >= 2 else (0,)
        if not np.isfinite([time, elapsed, *angles]).all():
            raise ProtocolError("the encoders read NaN")
        if mode > Mode.STOPPING or outcome >= len(OUTCOMES):
            raise ProtocolError("a malformed message: the state is not one that the protocol knows")
        rest = elapsed, mode, bool(finish), OUTCOMES[outcome], running
        return State(time, sample, heard, done, np.array(angles), *rest, *(flag == 1 for flag in flags))


def pack_ways(number: int, swing: int, follows: int, to_rest: bytes, onward: bytes) -> bytes:
    return _WAYS.pack(number, swing, follows, len(to_rest)) + to_rest + onward


def unpack_ways(payload: bytes) -> tuple[int, int, int, bytes, bytes]:
    number, swing, follows, length = fields(_WAYS, payload, more=True)
    ways = payload[_WAYS.size :]
    return number, swing, follows, ways[:length], ways[length:]


def pack_request(request: Request | None) -> bytes:
    return _REQUEST.pack(ASKED.index(request.kind), request.clear, request.seat) if request else _REQUEST.pack(0, 0, 0)


def unpack_request(payload: bytes) -> Request | None:
    number, clear, seat = fields(_REQUEST, payload)
    if number >= len(ASKED) or not (0 <= clear <= MOST_VOUCHED and 0 <= seat <= MOST_VOUCHED):
        raise ProtocolError(f"a malformed request: {number}, with {clear:g} m clear and a seat of {seat:g} m")
    return Request(kind, clear, seat) if (kind := ASKED[number]) else None


def pack_bow(bow: Array) -> bytes:
    return np.degrees(bow).astype("<f8").tobytes()


def unpack_bow(payload: bytes) -> Array:
    if len(payload) % 8 or not np.isfinite(bow := np.frombuffer(payload, "<f8")).all():
        raise ProtocolError("a malformed message: a bow is a row of numbers")
    return np.radians(bow).round(DECIMALS)


def pack_frame(time: float, frame: DepthFrame) -> bytes:
    lens = frame.intrinsics
    head = _FRAME.pack(time, lens.width, lens.height, lens.fx, lens.fy, lens.cx, lens.cy, frame.scale)
    return head + frame.depth.astype("<u2").tobytes()


def unpack_frame(payload: bytes) -> tuple[float, DepthFrame]:
    time, width, height, fx, fy, cx, cy, scale = fields(_FRAME, payload, more=True)
    if len(payload) != _FRAME.size + 2 * width * height or not min(width, height, fx, fy, scale) > 0:
        raise ProtocolError("a malformed message: the frame's size does not match its header")
    depth = np.frombuffer(payload, "<u2", offset=_FRAME.size).reshape(height, width)
    return time, DepthFrame(depth, Intrinsics(width, height, fx, fy, cx, cy), scale)


def pack_glimpse(time: float, elapsed: float, angles: Array, frame: DepthFrame) -> bytes:
    return _GLIMPSE.pack(elapsed, *angles) + pack_frame(time, frame)


def unpack_glimpse(payload: bytes) -> tuple[float, float, Array, DepthFrame]:
    elapsed, *angles = fields(_GLIMPSE, payload, more=True)
    if not np.isfinite([elapsed, *angles]).all():
        raise ProtocolError("the encoders read NaN")
    time, frame = unpack_frame(payload[_GLIMPSE.size :])
    return time, elapsed, np.array(angles), frame


def pack_stop(outcome: str, reason: str) -> bytes:
    return bytes([OUTCOMES.index(outcome)]) + reason.encode()[:500]


def unpack_stop(payload: bytes) -> tuple[str, str]:
    """A stop is obeyed whatever it holds."""
    outcome = OUTCOMES[payload[0]] if payload and payload[0] < len(OUTCOMES) else ""
    return outcome, payload[1:501].decode(errors="replace")
