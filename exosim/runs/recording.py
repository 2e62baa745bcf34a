"""run.mcap: what the planner was given and what it decided, in schemas that Foxglove knows."""

import base64
import json
import struct
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from mcap.exceptions import McapError
from mcap.records import Channel, Message, Metadata
from mcap.stream_reader import StreamReader
from mcap.writer import Writer
from scipy.spatial.transform import Rotation

from exosim.runs.files import FORMAT_VERSION, require_version
from exosim.runs.folder import as_stored
from exosim.scenario.schema import Scenario
from planner.body import Side
from planner.errors import InputError
from planner.frame import DepthFrame, Intrinsics
from planner.gait.steady import swing_path
from planner.kinematics import Array
from planner.protocol import JOINTS, Ask, Glimpse, Observation, Refusal, Request, Setup, Step
from planner.textfile import require_file
from planner.walk import StepRecord

_NUMBER, _TEXT = {"type": "number"}, {"type": "string"}


def _object(**properties: Any) -> dict[str, Any]:
    return {"type": "object", "properties": properties}


def _array(items: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": items}


_STAMP = _object(sec={"type": "integer"}, nsec={"type": "integer"})
_SIZED = {"frame_id": _TEXT, "width": _NUMBER, "height": _NUMBER}
_VECTOR, _QUATERNION = (_object(**dict.fromkeys(axes, _NUMBER)) for axes in ("xyz", "xyzw"))
_POSE = _object(position=_VECTOR, orientation=_QUATERNION)
_MOTION = {"times": _array(_NUMBER), "joints": _array(_array(_NUMBER)), "bow": _array(_NUMBER)}
_TOPICS: dict[str, tuple[str, dict[str, Any]]] = {
    "/camera/depth": (
        "foxglove.RawImage",
        _SIZED | {"encoding": _TEXT, "step": _NUMBER, "data": _TEXT | {"contentEncoding": "base64"}},
    ),
    "/camera/calibration": (
        "foxglove.CameraCalibration",
        _SIZED | {"distortion_model": _TEXT} | dict.fromkeys("DKRP", _array(_NUMBER)),
    ),
    "/joints": ("foxglove.JointStates", {"joints": _array(_object(name=_TEXT, position=_NUMBER))}),
    "/tf": (
        "foxglove.FrameTransform",
        {"parent_frame_id": _TEXT, "child_frame_id": _TEXT, "translation": _VECTOR, "rotation": _QUATERNION},
    ),
    "/camera/stream": ("exosim.Glimpse", {"depth_scale": _NUMBER, "elapsed": {"type": ["number", "null"]}}),
    "/plan/ankle": ("foxglove.PosesInFrame", {"frame_id": _TEXT, "poses": _array(_POSE)}),
    "/plan": (
        "exosim.Decision",
        {"depth_scale": _NUMBER, "finish": {"type": "boolean"}, "refusal": _TEXT, "swing": _TEXT}
        | {"second_look": {"type": "boolean"}, "vouched": _NUMBER, "elapsed": _NUMBER}
        | {"dropped": {"type": "boolean"}, "on_rail": _array({"type": "boolean"}), "onward": _object(**_MOTION)}
        | {"request": _object(kind=_TEXT, clear=_NUMBER, seat=_NUMBER)}
        | _MOTION,
    ),
}


class Recorder:
    """Each message is its own chunk and is flushed, so a killed run's recording can still be replayed."""

    def __init__(self, path: Path, scenario: Scenario, setup: Setup) -> None:
        self._setup, self._file = setup, path.open("xb")
        self._writer = writer = Writer(self._file, chunk_size=1)
        writer.start(library="exosim")
        header = {"format_version": FORMAT_VERSION, "scenario": as_stored(scenario)}
        writer.add_metadata("exosim", {"run": json.dumps(header)})
        self._channels = {}
        for topic, (name, properties) in _TOPICS.items():
            schema = writer.register_schema(
                name, "jsonschema", json.dumps(_object(timestamp=_STAMP, **properties)).encode()
            )
            self._channels[topic] = writer.register_channel(topic, "json", schema)

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, *_: object) -> None:
        with self._file:
            self._writer.finish()

    def add(self, record: StepRecord) -> None:
        observation, decision = record.situation.observation, record.decision
        assert observation is not None
        transforms = {time: {"/tf": _transform(*view)} for time, view in record.situation.views.items()}
        for glimpse in observation.glimpses:
            stream = {"depth_scale": glimpse.frame.scale, "elapsed": glimpse.elapsed}
            sensed = transforms.get(glimpse.time, {}) | _sensed(glimpse.frame, glimpse.joints)
            self._write(glimpse.time, sensed | {"/camera/stream": stream})
        frame = observation.frame
        messages = transforms.get(observation.time, {}) | _sensed(frame, observation.joints)
        plan: dict[str, Any] = {
            "depth_scale": frame.scale,
            "finish": observation.finish,
            "vouched": observation.vouched,
        }
        plan |= {"second_look": True} if record.second_look else {}
        plan |= {} if observation.elapsed is None else {"elapsed": observation.elapsed}
        plan |= {"dropped": True} if observation.dropped else {}
        plan |= {"on_rail": observation.on_rail} if any(observation.on_rail) else {}
        plan |= {"request": asdict(observation.request)} if observation.request else {}
        if isinstance(decision, Refusal):
            plan["refusal"] = decision.reason
        else:
            plan |= {"swing": decision.swing.name.lower()} | _motion(decision)
            plan |= {"onward": _motion(decision.onward)} if decision.onward else {}
            y, level = decision.swing.sign * self._setup.body.lane, {"x": 0, "y": 0, "z": 0, "w": 1}
            path = swing_path(record.situation, decision, self._setup)[1][::4]
            poses = [{"position": {"x": p.real, "y": y, "z": p.imag}, "orientation": level} for p in path]
            messages["/plan/ankle"] = {"frame_id": "map", "poses": poses}
        self._write(observation.time, messages | {"/plan": plan})
        self._file.flush()

    def _write(self, time: float, messages: dict[str, dict[str, Any]]) -> None:
        nanoseconds = round(time * 1e9)
        stamp = {"timestamp": dict(zip(("sec", "nsec"), divmod(nanoseconds, 10**9), strict=True))}
        for topic, message in messages.items():
            self._writer.add_message(
                self._channels[topic], nanoseconds, json.dumps(stamp | message).encode(), nanoseconds
            )


def _transform(place: Array, axes: Array) -> dict[str, Any]:
    translation = dict(zip("xyz", place.tolist(), strict=True))
    rotation = dict(zip("xyzw", Rotation.from_matrix(axes).as_quat().tolist(), strict=True))
    return {"parent_frame_id": "map", "child_frame_id": "camera", "translation": translation, "rotation": rotation}


def _motion(step: Step) -> dict[str, Any]:
    bow = {} if step.bow is None else {"bow": step.bow.tolist()}
    return {"times": step.times.tolist(), "joints": step.joints.tolist()} | bow


def _sensed(frame: DepthFrame, joints: Array) -> dict[str, dict[str, Any]]:
    lens = frame.intrinsics
    sized = {"frame_id": "camera", "width": lens.width, "height": lens.height}
    pixels = base64.b64encode(frame.depth.astype("<u2").tobytes()).decode()
    matrix = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]])
    matrices = {"D": np.zeros(5), "K": matrix, "R": np.eye(3), "P": np.hstack([matrix, np.zeros((3, 1))])}
    listed = {name: values.ravel().tolist() for name, values in matrices.items()}
    return {
        "/camera/calibration": sized | {"distortion_model": "plumb_bob"} | listed,
        "/camera/depth": sized | {"encoding": "16UC1", "step": 2 * lens.width, "data": pixels},
        "/joints": {
            "joints": [{"name": n, "position": q} for n, q in zip(JOINTS, joints.flat, strict=True) if not np.isnan(q)]
        },
    }


@dataclass(frozen=True)
class Moment:
    observation: Observation
    decision: Step | Refusal
    second_look: bool
    views: dict[float, tuple[Array, Array]]  # the camera's place and quaternion; the first release did not record them


def read_recording(path: Path) -> tuple[dict[str, Any], Iterator[Moment]]:
    """The recorded scenario, and each observation with what was decided on it."""
    require_file(path, 10**11)
    records = _records(path)
    header = next((record for record in records if isinstance(record, Metadata) and record.name == "exosim"), None)
    if header is None:
        raise InputError(f"{path}: not an exosim recording; make one with `exosim run --record`")
    return require_version(path, json.loads(header.metadata["run"]))["scenario"], _moments(records)


def _records(path: Path) -> Iterator[Any]:
    with path.open("rb") as file:
        try:
            yield from StreamReader(file, validate_crcs=True).records
        except Exception as error:  # mcap lets its decompressor's own errors through
            cut_short = file.tell() >= path.stat().st_size and isinstance(error, McapError | struct.error)
            if not cut_short:  # which is what a killed run leaves, and all that came before is good
                raise InputError(f"{path}: not a readable MCAP file, at byte {file.tell()}: {error}") from error


def _moments(records: Iterator[Any]) -> Iterator[Moment]:
    topics: dict[int, str] = {}
    latest: dict[str, Any] = {}
    glimpses: list[Glimpse] = []
    views: dict[float, tuple[Array, Array]] = {}
    for record in records:
        if isinstance(record, Channel):
            topics[record.id] = record.topic
        elif isinstance(record, Message):
            topic, time = topics[record.channel_id], record.log_time / 1e9
            latest[topic] = message = json.loads(record.data)
            if topic == "/tf":
                place, turn = (np.array(list(message[part].values())) for part in ("translation", "rotation"))
                views[time] = place, turn
            elif topic == "/camera/stream":
                glimpses.append(Glimpse(*_as_sensed(latest, message["depth_scale"]), time, message["elapsed"]))
            elif topic == "/plan":
                (frame, joints), vouched = _as_sensed(latest, message["depth_scale"]), message.get("vouched", 0.0)
                rest = message.get("elapsed"), message.get("dropped", False), tuple(message.get("on_rail", [False] * 2))
                observation = Observation(frame, joints, time, message["finish"], tuple(glimpses), vouched, *rest)
                if asked := message.get("request"):
                    observation = replace(
                        observation, request=Request(Ask(asked["kind"]), asked["clear"], asked["seat"])
                    )
                yield Moment(observation, _decision(message), message.get("second_look", False), views)
                glimpses, views = [], {}


def _as_sensed(latest: dict[str, Any], scale: float) -> tuple[DepthFrame, Array]:
    image, k = latest["/camera/depth"], latest["/camera/calibration"]["K"]
    depth = np.frombuffer(base64.b64decode(image["data"]), "<u2").reshape(image["height"], image["width"])
    frame = DepthFrame(depth, Intrinsics(image["width"], image["height"], k[0], k[4], k[2], k[5]), scale)
    measured = {joint["name"]: joint["position"] for joint in latest["/joints"]["joints"]}
    return frame, np.reshape([measured.get(name, np.nan) for name in JOINTS], (2, 3))


def _decision(plan: dict[str, Any]) -> Step | Refusal:
    if "refusal" in plan:
        return Refusal(plan["refusal"])
    swing, onward = Side[plan["swing"].upper()], plan.get("onward")
    going = onward and Step(swing, onward["times"], onward["joints"], bow=onward.get("bow"))
    return Step(swing, plan["times"], plan["joints"], going, plan.get("bow"))
