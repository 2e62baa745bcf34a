"""Checks of the installation, the link, the encoders and the camera. None of them arms the device."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from exosim.runs.runner import simulate
from exosim.runs.summary import versions
from exosim.scenario.building import resolve
from exosim.scenario.loading import load_scenario
from hw.cameras import Camera, EmulatorCamera, is_recording, open_realsense
from hw.codec import Codec, load_codec
from hw.link import Link
from hw.readiness import Finding, camera_clock, camera_view, encoder_signs, latency, measure_mounting
from hw.realsense import RealSense
from planner.body import Limits
from planner.errors import FaultError, InputError, import_extra

EXTRAS = {"open3d": "cloud", "pyrealsense2": "realsense", "distributed": "cluster", "imageio_ffmpeg": "video"}


def examine(address: str | None, camera_name: str | None, device_file: Path | None) -> Iterator[Finding]:
    codec = load_codec(device_file)
    if camera_name == "emulator" and not address:
        raise InputError("--camera emulator needs --device")
    yield from _installation()
    with ExitStack() as stack:
        link, joints, stage = None, None, "link"
        try:
            if address:
                link = Link(address)
                stack.callback(link.close)
                yield from _device(link, codec)
                joints = codec.from_device(link.state.angles).reshape(2, 3)
                yield encoder_signs(joints)
            if camera_name:
                stage = "camera"
                camera: Camera = (
                    EmulatorCamera(link) if link and camera_name == "emulator" else open_realsense(camera_name)
                )
                stack.callback(camera.close)
                frame = camera.frame(0.0)
                yield from camera_view(frame, measure_mounting(frame, joints))
                if isinstance(camera, RealSense) and not is_recording(camera_name):
                    yield camera_clock(camera.clock)
        except FaultError as error:
            yield Finding("FAIL", stage, str(error))


def _installation() -> Iterator[Finding]:
    yield Finding("ok", "versions", ", ".join(f"{name} {number}" for name, number in versions().items()))
    with simulate(resolve(load_scenario("flat_70_10"))) as simulation:
        carried = (sum(simulation.physics.loads) + simulation.physics.wrench[2]) / simulation.physics.rig.body.weight
    status = "ok" if abs(carried - 1) < 0.05 else "FAIL"
    yield Finding(status, "physics", f"feet and crutches carry {carried:.0%} of the weight")
    for module, extra in EXTRAS.items():
        try:
            import_extra(module, extra)
            yield Finding("ok", f"extra {extra}", "installed")
        except FaultError as error:
            yield Finding("note", f"extra {extra}", str(error))


def _device(link: Link, codec: Codec) -> Iterator[Finding]:
    welcome = link.welcome
    kind = "the emulator" if welcome.emulator else "a device"
    yield Finding("ok", "link", f"{kind}: {welcome.torque:g} N·m, {welcome.speed:.0f}°/s")
    yield latency(link)
    try:
        codec.limits(welcome, Limits())
    except (InputError, FaultError) as error:
        yield Finding("FAIL", "limits", str(error))
