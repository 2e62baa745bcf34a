"""Whether link, encoders and camera are fit to walk on: what `exosim doctor` reports, and arming requires."""

import math
import statistics
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hw.controller import WATCHDOG
from hw.link import Link
from planner.frame import DepthFrame, Intrinsics
from planner.kinematics import Array, foot_pitches
from planner.protocol import JOINTS
from planner.scene.cloud import from_depth
from planner.scene.planes import find_planes

UPRIGHT = math.radians(4)  # most that the angles of a wearer who stands upright may miss a flat foot by
TELLING = math.radians(3)  # least angle whose sign can be told
PITCHES = math.radians(10), math.radians(85)  # of a camera that looks at the floor ahead
MOST_ROLL = math.radians(10)
HEIGHTS = 0.4, 1.9  # metres over the floor, of a camera on a wearer
LEAST_DEPTH = 0.5  # share of the pixels
NEAR_ROWS = 0.3  # share of the image that the mounting is measured on; more takes in a ramp that begins a step ahead
OFF_HEIGHT, RAMP_NEAR = 0.035, 0.3  # metres: more than a stated height errs by, and of a ramp from the view's start
SEATED = math.radians(45), math.radians(135)  # of a hip or a knee
ECHOES = 20


class Finding(NamedTuple):
    status: str  # ok, note or FAIL
    check: str
    found: str


class Mounting(NamedTuple):
    """As measured on the floor: radians down from the trunk's horizontal, radians, and metres."""

    pitch: float
    roll: float
    height: float


def latency(link: Link) -> Finding:
    trips = []
    for _ in range(ECHOES):
        began, sent = time.perf_counter(), link.beat()
        link.wait(lambda: link.state.heard >= sent, "an echo")  # noqa: B023
        trips.append(1000 * (time.perf_counter() - began))
    found = (
        f"round trip {statistics.median(trips):.0f} ms, at worst "
        f"{max(trips):.0f} ms; the watchdog is {1000 * WATCHDOG:.0f} ms"
    )
    return Finding("ok" if statistics.median(trips) < 1000 * WATCHDOG / 3 else "FAIL", "latency", found)


def camera_clock(domain: str) -> Finding:
    """`domain` is librealsense's name for what stamps a live camera's frames."""
    if domain == "global_time":
        return Finding("ok", "camera clock", "frames are stamped as they are exposed, so those from mid-step are used")
    cause = (
        "they are stamped as they arrive (system_time), since the driver gets no frame metadata; "
        "on Linux install librealsense's patched uvcvideo, or build it with FORCE_RSUSB_BACKEND"
        if domain == "system_time"
        else f"they are stamped by the camera's own clock ({domain}); turn its option Global Time Enabled on"
    )
    effect = "no frame from mid-step can be paired with the encoders, so every step pauses and less ground is seen"
    return Finding("note", "camera clock", f"{effect}: {cause}")


def encoder_signs(joints: Array) -> Finding:
    """Standing upright on level ground with soft knees, all six angles are positive and hip - knee + ankle is 0."""
    joints = np.where(np.isnan(joints), joints[:, 1:2] - joints[:, :1], joints)  # an ankle with no encoder is flat
    angles = dict(zip(JOINTS, joints.flat, strict=True))
    wrong = [name for name, angle in angles.items() if angle < -TELLING]
    if wrong or np.abs(foot_pitches(joints, 0.0)).max() > UPRIGHT:
        reading = ", ".join(f"{name} {math.degrees(angle):z.0f}°" for name, angle in angles.items())
        advice = f"check the sign or offset of {', '.join(wrong) or 'each'} ({reading})"
        return Finding("FAIL", "encoder signs", f"not a wearer standing upright: {advice}")
    if joints.min() < TELLING:
        advice = "stand with the knees bent by 10° or more"
        return Finding("note", "encoder signs", f"the legs are too straight to tell: {advice}")
    return Finding("ok", "encoder signs", "consistent with a wearer standing upright on soft knees")


def seated_signs(joints: Array) -> Finding:
    """On a chair, hips and knees are all bent by about a right angle."""
    if SEATED[0] < joints[:, :2].min() and joints[:, :2].max() < SEATED[1]:
        return Finding("ok", "encoder signs", "consistent with a seated wearer")
    reading = ", ".join(f"{name} {math.degrees(angle):z.0f}°" for name, angle in zip(JOINTS, joints.flat, strict=True))
    return Finding("FAIL", "encoder signs", f"not a seated wearer: check each sign and offset ({reading})")


def measure_mounting(frame: DepthFrame, joints: Array | None) -> Mounting | None:
    """From the largest plane at the bottom of the image, which is the floor just ahead of the feet.

    The trunk is taken as upright, unless encoders that make sense say otherwise.
    """
    near = frame.depth.copy()
    near[: round((1 - NEAR_ROWS) * len(near))] = 0
    planes = find_planes(from_depth(DepthFrame(near, frame.intrinsics, frame.scale), np.eye(3)), least_upright=0)
    if not planes:
        return None
    floor = max(planes, key=lambda plane: plane.points.shape[1])
    right, down, ahead = floor.normal
    trunk = 0.0
    if joints is not None and np.isfinite(joints).all() and encoder_signs(joints).status != "FAIL":
        trunk = float(foot_pitches(joints, 0.0).mean())
    return Mounting(math.atan2(-ahead, -down) - trunk, math.asin(-right), floor.distance)


def shows_a_ramp(measured: Mounting, stated: Mounting, lens: Intrinsics) -> bool:
    """Whether the plane that was measured leaves the floor about where the view begins, if the mounting is as stated.

    A floor under a wrong mounting passes under the camera, and so has the stated height.
    """
    angle, begins = stated.pitch - measured.pitch, stated.height / math.tan(stated.pitch + lens.lowest)
    apart = stated.height * math.cos(angle) - measured.height
    meets = abs(apart - begins * math.sin(angle)) < RAMP_NEAR * abs(math.sin(angle))
    return meets and begins > RAMP_NEAR and abs(stated.height - measured.height) > OFF_HEIGHT


def camera_view(frame: DepthFrame, mounting: Mounting | None) -> Iterator[Finding]:
    share, lens = np.count_nonzero(frame.depth) / frame.depth.size, frame.intrinsics
    found = f"{lens.width} × {lens.height}, fx {lens.fx:.0f}, {share:.0%} of pixels have depth"
    yield Finding("ok" if share > LEAST_DEPTH else "FAIL", "camera", found)
    if mounting is None:
        yield Finding("FAIL", "mounting", "no level floor is in view")
        return
    pitch, roll, height = mounting
    found = (
        f"camera.pitch_deg {math.degrees(pitch):.1f}, rolled {math.degrees(roll):z.1f}°, {height:.3f} m over the floor"
    )
    if PITCHES[0] <= pitch <= PITCHES[1] and abs(roll) <= MOST_ROLL and HEIGHTS[0] <= height <= HEIGHTS[1]:
        yield Finding("ok", "mounting", found)
    else:
        low, high = np.degrees(PITCHES)
        yield Finding("FAIL", "mounting", f"{found}; it must sit upright on the pelvis, {low:.0f}° to {high:.0f}° down")
