"""Lenses that distort, and the ways in which a file may tell of its camera."""

import numpy as np
import pytest
from rosbags.rosbag1 import Writer

from exosim.depthfiles import read_depth
from exosim.export.messages import SensorMessages
from hw.lens import Distortion, undistorted
from hw.ros import sensing
from hw.ros.topics import types
from planner.errors import InputError
from planner.frame import DepthFrame, Intrinsics
from tests.exosim.depthfiles.test_depth_files import DEPTH, LENS, as_png
from tests.exosim.depthfiles.test_lab_depth import MATRIX, SMALL
from tests.support import exosim_json

WIDE = Intrinsics(320, 240, 250.0, 250.0, 160.0, 120.0)
COEFFICIENTS = -0.2, 0.05, 0.01, -0.008, 0.004


@pytest.mark.needs("pyrealsense2")
@pytest.mark.parametrize(
    "model", ["brown_conrady", "modified_brown_conrady", "inverse_brown_conrady", "kannala_brandt4"]
)
def test_each_pixel_takes_the_reading_on_which_librealsense_projects_its_ray(model):
    import pyrealsense2 as rs

    lens, coefficients = rs.intrinsics(), [*COEFFICIENTS[:4], COEFFICIENTS[4] * ("brown" in model)]
    lens.width, lens.height, lens.fx, lens.fy, lens.ppx, lens.ppy = 320, 240, 250, 250, 160, 120
    lens.model, lens.coeffs = getattr(rs.distortion, model), coefficients
    numbered = DepthFrame(np.arange(320 * 240).reshape(240, 320), WIDE)
    made = undistorted(numbered, Distortion.named(lens.model.name, coefficients))
    across, down = made.intrinsics.rays()
    for row, column in np.random.default_rng(0).integers((10, 10), (230, 310), (50, 2)):
        u, v = rs.rs2_project_point_to_pixel(lens, [across[column], down[row], 1])
        assert divmod(made.depth[row, column], 320) == pytest.approx((v, u), abs=0.51)


def test_a_lens_that_is_not_known_is_refused_and_one_that_folds_over_gives_no_ghosts(tmp_path):
    (tmp_path / "d.png").write_bytes(as_png(DEPTH))
    (tmp_path / "d.yaml").write_text(f"K: {MATRIX}\ndistortion_model: ftheta\nD: [0.9]\n")
    with pytest.raises(InputError, match=r"d.yaml: its distortion, 'ftheta'"):
        read_depth(tmp_path / "d.png")
    made = undistorted(DepthFrame(np.ones((240, 320)), WIDE), Distortion.named("plumb_bob", [-0.8]))
    assert made.depth[120, 160] and not made.depth[:, 0].any()


def test_a_rectified_image_takes_p_and_a_binned_part_of_one_its_own_lens():
    info = {"width": 640, "height": 480, "k": np.diag([560, 560, 1]), "d": COEFFICIENTS}
    info |= {"p": [500, 0, 320, 0, 0, 500, 240, 0, 0, 0, 1, 0], "binning_x": 2, "binning_y": 2}
    info["roi"] = {"x_offset": 40, "y_offset": 20, "width": 560, "height": 440}
    assert sensing.lens_of(info, "/depth/image_rect") == (Intrinsics(280, 220, 250, 250, 140, 110), Distortion())
    assert sensing.lens_of(info, "/direct/image_raw")[1].coefficients[:5] == COEFFICIENTS


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("camera_info.yaml", f"header:\n  seq: 1\nK: {MATRIX}\n---\nheader:\n  seq: 2\n---\n"),
        ("camera-intrinsics.txt", "{} {} {}\r\n{} {} {}\r\n{} {} {}\r\n".format(*MATRIX)),
    ],
)
def test_a_pgm_keeps_its_values_and_finds_its_lens(tmp_path, name, text):
    (tmp_path / "d.pgm").write_bytes(b"P5\n# made\n106 60\n9999\n" + DEPTH.astype(">u2").tobytes())
    (tmp_path / name).write_text(text)
    frame = read_depth(tmp_path / "d.pgm")
    np.testing.assert_array_equal(frame.depth, DEPTH)
    assert frame.intrinsics == Intrinsics(106, 60, *LENS)


@pytest.mark.parametrize("topic", ["/camera/ir/image_raw", "/camera/left/image_raw"])
def test_a_grey_image_beside_a_cloud_is_not_taken_for_depth(tmp_path, topic):
    image, cloud = SensorMessages(types()).image(SMALL, 1.0), SensorMessages(types()).cloud(SMALL, 1.0)
    image.encoding = "mono16"
    with Writer(tmp_path / "a.bag") as bag:
        for name, kind, content in ((topic, sensing.IMAGE, image), ("/points", sensing.CLOUD, cloud)):
            bag.write(bag.add_connection(name, kind, typestore=types()), 1, types().serialize_ros1(content, kind))
    assert read_depth(tmp_path / "a.bag").shape == (np.count_nonzero(DEPTH), 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "terrain"),
    [
        ("floor_distorted.bag", "flat"),
        ("floor.pgm --intrinsics 80,80,80,45", "flat"),
        ("matrix_txt/floor.png", "flat"),
        *((name, "stairs_up") for name in ("stairs_rect_P.bag", "half.db3 --frame 1", "ros1.mcap", "echo/d.png")),
        ("viewpoint.pcd", "stairs_up"),
    ],
)
def test_the_files_that_were_once_misread(data, arguments, terrain):
    found = exosim_json("perceive", *arguments.split(), cwd=data.parent / "faults/sensors")
    assert (found["terrain"], found["obstacles"], found["sensor_height_m"]) == (terrain, [], pytest.approx(1, abs=0.01))
    if terrain == "stairs_up":
        assert (found["stairs"]["rise_m"], found["stairs"]["tread_m"]) == pytest.approx((0.15, 0.3), abs=0.005)


@pytest.mark.needs("pyrealsense2")
def test_a_later_frame_of_a_realsense_recording_has_the_lens_and_unit_of_the_first(data):
    path = data / "depth/librealsense/single_depth_color_640x480.bag"
    first, second = (read_depth(path, frame=frame) for frame in (0, 1))
    assert (second.intrinsics, second.scale) == (first.intrinsics, first.scale)
