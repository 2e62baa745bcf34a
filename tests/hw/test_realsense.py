"""The real library, on simulated frames that it records itself and on a D435's own recording."""

import numpy as np
import pytest

import exosim
from exosim.studies.perception import photograph
from hw.realsense import RealSense, first_frame
from planner.errors import FaultError, InputError
from tests.hw.rehearsal import emulator, host_arguments
from tests.support import exosim_command, exosim_json
from worlds.geometry import Flat, Stairs, World

pytestmark = pytest.mark.needs("pyrealsense2")
SCALE = 0.0005  # not the usual millimetre, so that it must be read from the file
FRAMES = [
    photograph(World((Flat(0.9), Stairs(3, 0.15, 0.3))), 1.0, np.radians(58), 0.0, np.random.default_rng(seed))
    for seed in range(4)
]


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """FRAMES, a second apart."""
    import pyrealsense2 as rs

    path, lens, stream = tmp_path_factory.mktemp("realsense") / "stairs.db3", rs.intrinsics(), rs.video_stream()
    lens.width, lens.height, lens.fx, lens.fy, lens.ppx, lens.ppy = 848, 480, 425, 425, 424, 240
    stream.type, stream.fmt, stream.intrinsics = rs.stream.depth, rs.format.z16, lens
    stream.width, stream.height, stream.fps, stream.bpp = 848, 480, 30, 2
    device = rs.software_device()
    sensor = device.add_sensor("Depth")
    profile = sensor.add_video_stream(stream)
    sensor.add_read_only_option(rs.option.depth_units, SCALE)
    recorder = rs.recorder(str(path), device)
    sensor.open(profile)
    sensor.start(lambda frame: None)
    for number, image in enumerate(FRAMES):
        frame = rs.software_video_frame()
        frame.pixels, frame.stride, frame.bpp = 2 * image.depth, 2 * 848, 2
        frame.timestamp, frame.frame_number, frame.domain = 1000.0 * number, number, rs.timestamp_domain.hardware_clock
        frame.profile, frame.depth_units = profile.as_video_stream_profile(), SCALE
        sensor.on_video_frame(frame)
    sensor.stop()
    sensor.close()
    del recorder
    return path


def test_pixels_intrinsics_and_scale_come_back_intact(recording):
    frame = first_frame(recording)
    assert (frame.intrinsics, frame.scale) == (FRAMES[0].intrinsics, pytest.approx(SCALE))
    np.testing.assert_array_equal(frame.depth, 2 * FRAMES[0].depth)


def test_a_frame_from_before_the_end_of_the_last_step_is_passed_over(recording):
    camera = RealSense(file=recording)
    camera.frame(0.0)
    np.testing.assert_array_equal(camera.frame(1.5).depth, 2 * FRAMES[2].depth)
    with pytest.raises(FaultError, match="no newer frame"):
        camera.frame(3.5)
    camera.close()


def test_perceive_reads_a_recording(recording):
    found = exosim_json("perceive", recording)
    assert (found["terrain"], found["stairs"]["rise_m"]) == ("stairs_up", pytest.approx(0.15, abs=0.005))


def test_a_dry_run_plans_on_a_recording(recording, tmp_path):
    with emulator("cube", tmp_path / "device", "--fast") as (_, address):
        exosim_command(*host_arguments("flat_70_10", address, tmp_path / "host", "--camera", recording))
    (step,) = exosim.read_run(tmp_path / "host").steps
    assert (step["perceived"]["terrain"], step["executed"]) == ("stairs_up", None)
    assert step["planned"]["foothold"][0] > 0.2


def test_a_d435s_own_recording_plays(data):
    frame = first_frame(data / "depth/librealsense/single_depth_color_640x480.bag")
    assert frame.depth.shape == (480, 640)
    assert 300 < frame.intrinsics.fx < 700
    assert 0.2 < np.median(frame.depth[frame.depth > 0]) * frame.scale < 8


def test_a_damaged_file_and_a_missing_camera_get_messages(tmp_path):
    (tmp_path / "cut.bag").write_bytes(b"#ROSBAG V2.0\n")
    with pytest.raises(InputError, match=r"cut\.bag.*truncated"):
        first_frame(tmp_path / "cut.bag")
    with pytest.raises(FaultError, match="RealSense"):
        RealSense("no-such-serial")
