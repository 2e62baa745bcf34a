"""Depth as other tools save it, and files that are damaged."""

import contextlib
import io
import json
import struct

import numpy as np
import pytest
from PIL import Image
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from exosim.depthfiles import read_depth
from exosim.export.messages import SensorMessages
from planner.errors import InputError
from planner.frame import DepthFrame, Intrinsics
from tests.exosim.depthfiles.test_depth_files import DEPTH, LENS, POINTS, as_png, pcd_header, ply_header
from tests.support import exosim_command, exosim_json

SMALL, SEEN = DepthFrame(DEPTH, Intrinsics(106, 60, *LENS)), POINTS[POINTS[:, 2] > 0]
MATRIX = [LENS[0], 0, LENS[2], 0, LENS[1], LENS[3], 0, 0, 1]
METADATA = "Frame Info: \nType,Depth\nResolution x,106\nResolution y,60\n\nIntrinsic:,\nFx,{}\nFy,{}\nPPx,{}\nPPy,{}\n"


def as_tiff(array):
    Image.fromarray(array).save(buffer := io.BytesIO(), "tiff")
    return buffer.getvalue()


def padded(form, body):
    fields = "FIELDS _ x y z _ rgb\nSIZE 1 4 4 4 1 4\nTYPE U F F F U F\nCOUNT 2 1 1 1 4 1"
    return (
        f"# .PCD\nVERSION 0.7\n{fields}\nWIDTH {len(SEEN)}\nHEIGHT 1\nPOINTS {len(SEEN)}\nDATA {form}\n".encode() + body
    )


def lzf(data):
    """In literal runs alone."""
    packed = b"".join(bytes([len(run) - 1]) + run for run in (data[i : i + 32] for i in range(0, len(data), 32)))
    return struct.pack("<II", len(packed), len(data)) + packed


ROWS = b"".join(b"\0\0" + point.tobytes() + bytes(8) for point in SEEN)
CLOUDS = {
    "padded.pcd": padded("binary", ROWS),
    "text.pcd": padded("ascii", "".join(f"0 0 {x!r} {y!r} {z!r} 0 0 0 0 1\r\n" for x, y, z in SEEN.tolist()).encode()),
    "packed.pcd": padded("binary_compressed", lzf(SEEN.T.tobytes() + bytes(4 * len(SEEN)))),
    "big.ply": ply_header(len(SEEN), "binary_big_endian") + SEEN.astype(">f4").tobytes(),
    "plain.pcd": pcd_header(len(SEEN)) + SEEN.tobytes(),
}
IMAGES = {
    "metres.tiff": (as_tiff((DEPTH / 1000).astype("f4")), "metres.json", json.dumps({"K": MATRIX})),
    "whole.TIF": (as_tiff(DEPTH), "camera_info.yaml", f"width: 106\nheight: 60\nk: {MATRIX}\n"),
    "ros.png": (as_png(DEPTH), "ros.yaml", f"image_width: 106\nimage_height: 60\ncamera_matrix:\n  data: {MATRIX}\n"),
    "a_Depth.raw": (DEPTH.tobytes(), "a_Depth_metadata.csv", METADATA.format(*LENS)),
    "open3d.png": (
        as_png(DEPTH * 4),
        "intrinsic.json",
        json.dumps({"intrinsic_matrix": np.reshape(MATRIX, (3, 3)).T.ravel().tolist(), "depth_scale": 3999.9999}),
    ),
}


@pytest.mark.parametrize("name", CLOUDS)
def test_padding_packing_and_byte_order_leave_the_points_as_they_are(tmp_path, name):
    (tmp_path / name).write_bytes(CLOUDS[name])
    np.testing.assert_array_equal(read_depth(tmp_path / name), SEEN)


@pytest.mark.slow
@pytest.mark.needs("open3d")
def test_a_cloud_that_open3d_compressed_is_unpacked(tmp_path):
    import open3d

    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(np.tile(SEEN.round(2), (2, 1))))
    open3d.io.write_point_cloud(str(tmp_path / "a.pcd"), cloud, compressed=True)
    assert (tmp_path / "a.pcd").stat().st_size < SEEN.nbytes
    np.testing.assert_array_equal(read_depth(tmp_path / "a.pcd"), np.tile(SEEN.round(2), (2, 1)))


@pytest.mark.parametrize("name", IMAGES)
def test_unit_and_lens_are_found_beside_the_image(tmp_path, name):
    content, sidecar, text = IMAGES[name]
    (tmp_path / name).write_bytes(content)
    (tmp_path / sidecar).write_text(text)
    frame = read_depth(tmp_path / name)
    assert frame.intrinsics == SMALL.intrinsics
    np.testing.assert_allclose(frame.depth * frame.scale, DEPTH / 1000, rtol=1e-6)


@pytest.mark.parametrize("name", [*CLOUDS, "metres.tiff", "ros.png"])
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path, name):
    content, random = CLOUDS.get(name) or IMAGES[name][0], np.random.default_rng(0)
    for _ in range(60):
        spoiled = np.frombuffer(content, np.uint8).copy()
        spoiled[random.integers(random.choice([200, len(spoiled)]), size=2)] = random.choice(list(b"0919- \n\xff\0"), 2)
        (tmp_path / name).write_bytes(spoiled.tobytes())
        with contextlib.suppress(InputError):
            found = read_depth(tmp_path / name, LENS)
            assert np.isfinite(found.depth if isinstance(found, DepthFrame) else found).all()


def bag(path, topics):
    """`topics` gives each the name of its kind of message. There are three frames, each further away."""
    old = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if old else Stores.ROS2_HUMBLE)
    with rosbag1.Writer(path) if old else rosbag2.Writer(path, version=8) as writer:
        for topic, kind in topics.items():
            made = [getattr(SensorMessages(store), kind)(DepthFrame(DEPTH * n, SMALL.intrinsics), n) for n in (1, 2, 3)]
            connection = writer.add_connection(topic, made[0].__msgtype__, typestore=store)
            for stamp, message in enumerate(made):
                serialise = store.serialize_ros1 if old else store.serialize_cdr
                writer.write(connection, stamp + 1, serialise(message, message.__msgtype__))
    return path


@pytest.mark.parametrize("name", ["one.bag", "two"])
def test_a_bag_of_either_generation_gives_its_image_or_its_cloud(tmp_path, name):
    path = bag(tmp_path / name, {"/d/image": "image", "/d/camera_info": "camera_info", "/points": "cloud"})
    frame = read_depth(path, frame=1)
    assert frame.intrinsics == SMALL.intrinsics
    np.testing.assert_array_equal(frame.depth, 2 * DEPTH)
    np.testing.assert_allclose(read_depth(path, topic="points"), SEEN, atol=1e-6)
    found = exosim_json("perceive", next(path.glob("*.db3")) if path.is_dir() else path)
    assert (found["terrain"], round(found["stairs"]["rise_m"], 2)) == ("stairs_up", 0.16)


def test_a_bag_that_leaves_a_doubt_names_its_topics(tmp_path):
    two = bag(tmp_path / "two.bag", {"/left/depth": "image", "/right/depth": "image"})
    assert "--topic with one of /left/depth, /right/depth" in exosim_command("perceive", two, status=2).stderr
    for words, path, options in (
        ("no intrinsics", two, {"topic": "/left/depth"}),
        ("frames 0 to 2", two, {"topic": "/left/depth", "frame": 3}),
        ("its topics are /info", bag(tmp_path / "none.bag", {"/info": "camera_info"}), {}),
    ):
        with pytest.raises(InputError, match=words):
            read_depth(path, **options)
    two.write_bytes(two.read_bytes()[:9000])
    with pytest.raises(InputError, match="truncated"):
        read_depth(two)
