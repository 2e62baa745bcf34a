from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exosim.studies.perception import photograph
from planner.frame import camera_axes
from planner.scene.snapshot import perceive
from tests.support import exosim_json
from worlds.geometry import Box, Flat, Gap, Stairs, World

UP = camera_axes(np.radians(45))[2]


def frame(*segments, obstacles=(), pitch=45.0, roll=0.0):
    return photograph(World(segments, obstacles), 1.0, np.radians(pitch), np.radians(roll), np.random.default_rng(0))


@settings(max_examples=30)
@given(st.floats(0.06, 0.25), st.sampled_from([1, -1]), st.floats(0.02, 0.6))
def test_a_step_at_the_feet_is_never_flat(rise, sign, edge):
    terrain = perceive(frame(Flat(edge), Stairs(1, sign * rise, 5.0)), UP, height=1.0).terrain
    assert terrain.kind in ("unknown", "stairs_up" if sign > 0 else "stairs_down")


def test_a_riser_at_the_edge_of_the_view_is_measured_if_the_height_is_known():
    seen = frame(Flat(0.3), Stairs(1, 0.14, 5.0))
    stairs = perceive(seen, UP, height=1.0).terrain.stairs
    assert (stairs.rise, stairs.edge) == pytest.approx((0.14, 0.3), abs=0.01)
    assert "--height" in perceive(seen, UP).terrain.doubt


@pytest.mark.parametrize("length", [0.12, 0.25])
def test_a_trench_is_not_flat(length):
    assert "drops" in perceive(frame(Flat(0.8), Gap(length), Flat(3))).terrain.doubt


def test_a_desk_is_not_the_floor():
    assert "--height" in perceive(frame(Flat(4), obstacles=(Box(0.1, 0, 1.6, 0.8, 0.72),))).terrain.doubt


def test_two_boxes_like_steps_are_obstacles():
    scene = perceive(frame(Flat(4), obstacles=(Box(0.8, 0, 0.3, 0.5, 0.2), Box(1.1, 0, 0.6, 0.5, 0.4))))
    assert scene.terrain.kind == "flat"
    assert [box.height for box in scene.obstacles[:2]] == pytest.approx([0.2, 0.4], abs=0.01)


@pytest.mark.parametrize(("times", "advice"), [(4, "--depth-scale 0.00025"), (10, "--depth-scale 0.0001")])
def test_a_height_that_no_wearer_has_names_the_unit(times, advice):
    seen = frame(Flat(0.8), Stairs(1, -0.15, 3.0), pitch=60)
    assert advice in perceive(replace(seen, depth=seen.depth * times)).terrain.doubt


def test_depth_that_is_not_of_any_ground_gives_no_slope():
    ramp = np.linspace(3000, 500, 480)[:, None].repeat(848, axis=1).astype(np.uint16)
    assert "--up" in perceive(replace(frame(Flat(3)), depth=ramp)).terrain.doubt


@pytest.mark.parametrize(("pitch", "roll"), [(30, 0), (70, 0), (45, 22)])
def test_a_cloud_in_realsenses_export_axes_or_from_a_rolled_camera_shows_its_kerb(pitch, roll):
    points = frame(Flat(0.7), Stairs(1, -0.15, 3.0), pitch=pitch, roll=roll).points()[:, ::4, ::4].reshape(3, -1).T
    terrain = perceive(points[points[:, 2] > 0] * [1, -1, -1]).terrain
    assert (terrain.kind, round(terrain.stairs.rise, 2)) == ("stairs_down", 0.15)


LENS, POSE = "--intrinsics 80,80,80,45", "--up 0,-0.7071,-0.7071 --height 1"
KERB = {"terrain": "stairs_down", "rise_m": (0.15, 0.01), "edge_m": (0.8, 0.03)}
FAULTS = {
    "viewer_export_70.ply": KERB,
    "padding.pcd": KERB,
    "snap_Depth.raw": KERB,
    f"metres.tiff {LENS}": KERB,
    "ros.png": KERB,
    f"l515_units.png {LENS}": {"terrain": "unknown", "doubt": "--depth-scale 0.00025"},
    f"drop_before_view.png {LENS} {POSE}": {"terrain": "unknown", "doubt": "0.17 m below the feet"},
    f"riser_at_view.png {LENS} {POSE}": {"terrain": "stairs_up", "rise_m": (0.17, 0.01), "edge_m": (0.29, 0.01)},
    "real_riser_close.npy --up=0.1568,-0.5359,-0.8296 --forward=0.2282,-0.7976,0.5584": {
        "terrain": "stairs_up",
        "rise_m": (0.148, 0.015),
        "edge_m": (0.11, 0.02),
    },
    "real_tilted_blocks.pcd --up=-0.178,0.0122,0.984 --forward=0.984,0.0022,0.178": {
        "terrain": "stairs_up",
        "rise_m": (0.22, 0.04),
        "edge_m": (1.49, 0.02),
    },
    "real_rolled_camera.png --intrinsics 617.25,617.5486,317.392,245.98": {
        "terrain": "flat",
        "obstacles": (0.48, 1.18),
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("command", FAULTS, ids=lambda command: command.split()[0])
def test_each_frame_that_the_first_release_misread(data, command):
    name, *flags = command.split()
    found, right = exosim_json("perceive", data.parent / "faults/depth" / name, *flags), FAULTS[command]
    assert found["terrain"] == right["terrain"]
    assert right.get("doubt", "") in (found["doubt"] or "")
    for key in {"rise_m", "edge_m"} & {*right}:
        assert found["stairs"][key] == pytest.approx(right[key][0], abs=right[key][1])
    for distance in right.get("obstacles", ()):
        assert min(abs(box["distance_m"] - distance) for box in found["obstacles"]) < 0.03
