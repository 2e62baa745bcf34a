import io
import json

import numpy as np
import pytest
from PIL import Image

from exosim.depthfiles import read_depth
from exosim.studies.perception import photograph
from planner.errors import InputError
from tests.support import exosim_command, exosim_json
from worlds.geometry import Flat, Stairs, World

FRAME = photograph(World((Flat(0.6), Stairs(4, 0.16, 0.3))), 1.0, np.radians(55), 0.0, np.random.default_rng(0))
DEPTH, LENS = FRAME.depth[::8, ::8], (53.125, 53.125, 53.0, 30.0)
POINTS = FRAME.points(slice(None, None, 8), slice(None, None, 8)).reshape(3, -1).T


def as_png(array):
    Image.fromarray(array).save(buffer := io.BytesIO(), "png")
    return buffer.getvalue()


def as_npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def as_csv(separator=",", end="\n", form="{}"):
    return "".join(separator.join(map(form.format, row)) + end for row in DEPTH)


def ply_header(count, kind="binary_little_endian"):
    fields = "".join(f"property float {axis}\n" for axis in "xyz")
    return f"ply\nformat {kind} 1.0\nelement vertex {count}\n{fields}end_header\n".encode()


def pcd_header(count):
    fields = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1"
    return f"VERSION 0.7\n{fields}\nWIDTH {count}\nHEIGHT 1\nPOINTS {count}\nDATA binary\n".encode()


def huge_npy():
    np.lib.format.write_array_header_1_0(
        buffer := io.BytesIO(), {"descr": "<f4", "fortran_order": False, "shape": (60_000_000, 3)}
    )
    return buffer.getvalue()


IMAGES = {
    "a.png": as_png(DEPTH),
    "A.PNG": as_png(DEPTH),
    "a.npy": as_npy(DEPTH),
    "a.csv": as_csv().encode(),
    "excel.csv": ("Depth export\r\n" + as_csv(";", "\r\n", "{},0")).encode("utf-8-sig"),
    "wide.csv": as_csv("\t").encode("utf-16"),
}
CLOUDS = {
    "a.npy": as_npy(POINTS),
    "organised.npy": as_npy(POINTS.reshape(60, 106, 3)),
    "a.ply": ply_header(len(POINTS)) + POINTS.tobytes(),
    "a.pcd": pcd_header(len(POINTS)) + POINTS.tobytes(),
}
BAD = {
    "grey.png": (as_png((DEPTH // 16).astype(np.uint8)), "8-bit"),
    "colour.png": (as_png(np.zeros((60, 106, 3), np.uint8)), "colour"),
    "metres.npy": (as_npy(DEPTH / 1000), "if it holds metres, give --depth-scale 1"),
    "millimetres.npy": (as_npy(POINTS * 1000), "if it holds millimetres"),
    "other_camera.png": (as_png(FRAME.depth), "do not fit this 848 × 480 image"),
    "zero.png": (as_png(0 * DEPTH), "zero or NaN"),
    "nan.npy": (as_npy(DEPTH * np.nan), "zero or NaN"),
    "cut.png": (IMAGES["a.png"][:3000], "truncated"),
    "cut.npy": (IMAGES["a.npy"][:3000], "truncated"),
    "cut.csv": (IMAGES["a.csv"][:-200], "truncated"),
    "cut_text.ply": (ply_header(5, "ascii") + b"0 0 1\n", "truncated"),
    "huge.npy": (huge_npy(), "50 million"),
    "huge.ply": (ply_header(50_000_001), "50 million"),
    "huge.pcd": (pcd_header(50_000_001), "50 million"),
    "grouped.csv": (as_csv(";", form="{:,}").encode(), "thousands separator"),
    "error_cell.csv": (b"#DIV/0!" + IMAGES["a.csv"][1:], "column 1 holds"),
    "empty.png": (b"", "empty"),
}


@pytest.mark.parametrize("name", IMAGES)
def test_every_form_of_an_image_reads_the_same(tmp_path, name):
    (tmp_path / name).write_bytes(IMAGES[name])
    np.testing.assert_array_equal(read_depth(tmp_path / name, LENS).depth, DEPTH)


@pytest.mark.parametrize("name", CLOUDS)
def test_every_form_of_a_cloud_reads_the_same_and_a_cut_one_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(CLOUDS[name])
    np.testing.assert_array_equal(read_depth(tmp_path / name), POINTS[POINTS[:, 2] > 0])
    (tmp_path / name).write_bytes(CLOUDS[name][:30000])
    with pytest.raises(InputError, match="truncated"):
        read_depth(tmp_path / name)


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_gets_a_message_with_its_name_and_the_cause(tmp_path, name):
    content, words = BAD[name]
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}.*{words}"):
        read_depth(tmp_path / name, LENS)


@pytest.mark.slow
def test_the_command_takes_intrinsics_from_beside_the_file_and_draws(tmp_path):
    image = tmp_path / "stairs.png"
    image.write_bytes(as_png(FRAME.depth))
    assert "no intrinsics" in exosim_command("perceive", image, status=2).stderr
    (tmp_path / "stairs.json").write_text(json.dumps({"fx": 425, "fy": 425, "cx": 424, "cy": 240}))
    found = exosim_json("perceive", image, "--pitch-deg", 54, "--plot", tmp_path / "views.png")
    assert found["terrain"] == "stairs_up"
    assert [found["stairs"][key] for key in ("rise_m", "tread_m", "edge_m")] == pytest.approx(
        [0.16, 0.3, 0.6], abs=0.005
    )
    assert 0 < found["foothold"]["distance_m"] < 0.9
    assert Image.open(tmp_path / "views.png").width > 500
    assert "exists already" in exosim_command("perceive", image, "--plot", image, status=2).stderr
