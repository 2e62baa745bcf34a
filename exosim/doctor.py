"""Checks of the installation, the link, the encoders and the camera. None of them arms the device."""

import math
import statistics
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from exosim.runs.runner import simulate
from exosim.runs.summary import versions
from exosim.scenario.building import resolve
from exosim.scenario.loading import load_scenario
from hw.cameras import Camera, EmulatorCamera, open_realsense
from hw.codec import load_codec
from hw.controller import WATCHDOG
from hw.link import Link
from hw.messages import HEARTBEAT, Kind
from planner.errors import FaultError, InputError, import_extra
from planner.kinematics import Array
from planner.perception.frame import DepthFrame
from planner.perception.pose import foot_pitches
from planner.perception.snapshot import perceive
from planner.protocol import JOINTS

Finding = tuple[str, str, str]  # status (ok, note or FAIL), what was checked, what was found
EXTRAS = {"open3d": "cloud", "pyrealsense2": "realsense", "distributed": "cluster", "imageio_ffmpeg": "video"}
UPRIGHT, TELLING = math.radians(4), math.radians(3)


def examine(address: str | None, camera_name: str | None, device_file: Path | None) -> Iterator[Finding]:
    codec = load_codec(device_file)
    if camera_name == "emulator" and not address:
        raise InputError("--camera emulator needs --device")
    yield from _installation()
    with ExitStack() as stack:
        link, pitch, stage = None, 0.0, "link"
        try:
            if address:
                link = Link(address)
                stack.callback(link.close)
                welcome = link.welcome
                yield (
                    "ok",
                    "link",
                    f"{'the emulator' if welcome.emulator else 'a device'}: "
                    f"{welcome.torque:g} N·m, {welcome.speed:.0f}°/s",
                )
                yield _latency(link)
                joints = codec.from_device(link.state.angles).reshape(2, 3)
                yield encoder_signs(joints)
                pitch = float(foot_pitches(joints, 0.0).mean())
            if camera_name:
                stage = "camera"
                camera: Camera = (
                    EmulatorCamera(link) if link and camera_name == "emulator" else open_realsense(camera_name)
                )
                stack.callback(camera.close)
                yield from _camera(camera.frame(0.0), pitch)
        except FaultError as error:
            yield "FAIL", stage, str(error)


def _installation() -> Iterator[Finding]:
    yield "ok", "versions", ", ".join(f"{name} {number}" for name, number in versions().items())
    with simulate(resolve(load_scenario("flat_70_10"))) as simulation:
        carried = (sum(simulation.physics.loads) + simulation.physics.wrench[2]) / simulation.physics.rig.body.weight
    yield "ok" if abs(carried - 1) < 0.05 else "FAIL", "physics", f"feet and crutches carry {carried:.0%} of the weight"
    for module, extra in EXTRAS.items():
        try:
            import_extra(module, extra)
            yield "ok", f"extra {extra}", "installed"
        except FaultError as error:
            yield "note", f"extra {extra}", str(error)


def _latency(link: Link) -> Finding:
    trips = []
    for _ in range(20):
        began, sent = time.perf_counter(), link.send(Kind.HEARTBEAT, HEARTBEAT.pack(link.state.time))
        link.wait(lambda: link.state.heard >= sent, "an echo")  # noqa: B023
        trips.append(1000 * (time.perf_counter() - began))
    found = (
        f"round trip {statistics.median(trips):.0f} ms, at worst "
        f"{max(trips):.0f} ms; the watchdog is {1000 * WATCHDOG:.0f} ms"
    )
    return "ok" if statistics.median(trips) < 1000 * WATCHDOG / 3 else "FAIL", "latency", found


def encoder_signs(joints: Array) -> Finding:
    """Standing upright on level ground with soft knees, all six angles are positive and hip - knee + ankle is 0."""
    wrong = [name for name, angle in zip(JOINTS, joints.flat, strict=True) if angle < -TELLING]
    if wrong or np.abs(foot_pitches(joints, 0.0)).max() > UPRIGHT:
        reading = ", ".join(
            f"{name} {math.degrees(angle):.0f}°" for name, angle in zip(JOINTS, joints.flat, strict=True)
        )
        return (
            "FAIL",
            "encoder signs",
            f"not a wearer standing upright: check the sign or offset of {', '.join(wrong) or 'each'} ({reading})",
        )
    if joints.min() < TELLING:
        return "note", "encoder signs", "the legs are too straight to tell: stand with the knees bent by 10° or more"
    return "ok", "encoder signs", "consistent with a wearer standing upright on soft knees"


def _camera(frame: DepthFrame, trunk_pitch: float) -> Iterator[Finding]:
    share, lens = np.count_nonzero(frame.depth) / frame.depth.size, frame.intrinsics
    yield (
        "ok" if share > 0.5 else "FAIL",
        "camera",
        f"{lens.width} × {lens.height}, fx {lens.fx:.0f}, {share:.0%} of pixels have depth",
    )
    scene = perceive(frame)
    if scene.height is None or scene.terrain.kind == "unknown":
        yield "FAIL", "mounting", "no level floor is in view"
        return
    up = scene.cloud.axes[2]
    pitch, roll = math.asin(-up[2]) - trunk_pitch, math.asin(-up[0] / math.hypot(up[0], up[1]))
    yield (
        "ok",
        "mounting",
        f"camera.pitch_deg {math.degrees(pitch):.1f}, rolled "
        f"{math.degrees(roll):.1f}°, {scene.height:.3f} m over the floor",
    )
