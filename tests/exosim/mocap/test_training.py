import json

import numpy as np
import pytest
from PIL import Image

from exosim.mocap.files import read_recording
from exosim.mocap.recording import Hints
from exosim.mocap.steps import Steps, cut_steps
from exosim.mocap.training import BENDING, as_one, train
from exosim.studies.people import SLOW_WALKERS
from planner.body import Body
from planner.errors import InputError
from planner.model import PARTS, load_model
from tests.support import course, exosim_command, exosim_json

# A made-up walker with a stride of 1.2 s, to test the readers. Nothing is learned from it.
TIME = np.arange(600) / 100
CYCLE = 2 * np.pi * TIME / 1.2 + np.array([[1.0], [1.0 + np.pi]])
THIGH, KNEE = 0.35 * np.cos(CYCLE) + 0.2, 0.1 + 0.9 * np.maximum(-np.sin(CYCLE), 0) ** 2
HEADER = ["time", "hip_flexion_l", "hip_flexion_r", "knee_angle_l", "knee_angle_r", "pelvis_tilt"]
TRAINS = {
    "WBDS01walkT01.c3d",
    "fukuchi_WBDS42walkT03.c3d",
    "vanderzee_p10_trial3.c3d",
    "p1_trial13_5strides.csv",
    "Gait.c3d",
}


def angle_table(scale=180 / np.pi, knee=KNEE, separator=",", point="."):
    rows = np.column_stack([TIME, scale * THIGH.T, scale * knee.T, 0 * TIME])
    lines = [HEADER, *([f"{value:.5f}".replace(".", point) for value in row] for row in rows)]
    return "".join(separator.join(line) + "\n" for line in lines)


def marker_file(axes=((1, 0, 0), (0, 1, 0)), unit=1000, speed=0.0, gap=slice(0), names=("GTR", "Knee", "Ankle")):
    forward, up = np.array(axes)
    hip = speed * TIME + 1j + 0 * THIGH
    knee = hip - 0.42j * np.exp(1j * THIGH)
    joints = [hip, knee, knee - 0.4j * np.exp(1j * (THIGH - KNEE))]
    labels = [f"{side}.{name}" for name in names for side in "LR"]
    columns = [
        unit
        * (
            np.outer(joint[side].real, forward)
            + np.outer(joint[side].imag, up)
            + (side - 0.5) / 4 * np.cross(forward, up)
        )
        for joint in joints
        for side in (0, 1)
    ]
    columns[2][gap] = 0
    labels, columns = [labels[2], *labels], [0 * columns[0], *columns]  # a label used twice, once for an empty column
    head = (
        "PathFileType\t4\nDataRate\tNumMarkers\n100\t3\nFrame#\tTime\t" + "\t\t\t".join(labels) + "\n\t\tX1\tY1\tZ1\n"
    )
    rows = np.column_stack([np.arange(600), TIME, *columns])
    return head + "".join("\t".join(f"{value:.5f}" for value in row) + "\n" for row in rows)


def read(tmp_path, name, text, encoding="utf-8", **hints):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return read_recording(tmp_path / name, Hints(**hints))


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("plain.csv", angle_table(), "utf-8"),
        ("radians.csv", angle_table(1, -KNEE), "utf-8"),
        ("EXCEL.CSV", "Subject 4, slow\r\n\r\n" + angle_table(separator=";", point=",").upper(), "utf-8-sig"),
        ("remarks.csv", angle_table().replace("\n", ",checked\n"), "utf-8"),
        ("wide.csv", angle_table(separator="\t"), "utf-16"),
        ("ik.mot", "ik\ninDegrees=yes\nendheader\n" + angle_table(knee=-KNEE, separator="\t"), "utf-8"),
        ("ik.sto", "ik\ninDegrees=no\nendheader\n" + angle_table(1, separator="\t"), "utf-8"),
        ("treadmill.trc", marker_file(), "utf-8"),
        ("overground.trc", marker_file(((0, -1, 0), (0, 0, 1)), 1, speed=0.8), "utf-8"),
    ],
    ids=lambda value: value[:14],
)
def test_the_same_walk_reads_the_same_from_every_kind_of_file(tmp_path, name, text, encoding):
    recording = read(tmp_path, name, text, encoding)
    np.testing.assert_allclose(recording.thigh_angle, THIGH, atol=1e-3)
    np.testing.assert_allclose(recording.knee, KNEE, atol=1e-3)
    assert len(cut_steps(recording).angles) == 9


def test_a_step_with_zeros_for_a_gap_is_dropped_and_counted(tmp_path):
    steps = cut_steps(read(tmp_path, "gap.trc", marker_file(gap=slice(245, 250))))
    assert (len(steps.angles), sum(steps.dropped.values())) == (8, 1)
    assert (steps.body.thigh, steps.body.shin) == pytest.approx((0.42, 0.4))


def test_what_cannot_be_told_is_asked_for_and_not_guessed(tmp_path):
    with pytest.raises(InputError, match="--angle-unit"):
        read(tmp_path, "a.csv", angle_table(10))
    with pytest.raises(InputError, match="--knee-flexion"):
        read(tmp_path, "a.csv", angle_table(knee=KNEE - 0.5))
    assert read(tmp_path, "a.csv", angle_table(knee=KNEE - 0.5), knee_flexion="positive").knee.max() > 0.49
    odd = marker_file(names=("GTR", "Genou", "Ankle"))
    with pytest.raises(InputError, match="--marker left_knee=LABEL"):
        read(tmp_path, "a.trc", odd)
    assert read(tmp_path, "a.trc", odd, markers={"left_knee": "L.Genou", "right_knee": "R.Genou"}).lengths


def test_a_bad_cell_is_reported_by_line_and_column(tmp_path):
    with pytest.raises(InputError, match=r"a\.csv:4: column 1 holds 'x'"):
        read(tmp_path, "a.csv", angle_table().replace("\n0.02000,", "\nx,"))


def test_the_shipped_model_is_what_its_recordings_give(data):
    refitted, shipped = train([data / "gait" / name for name in SLOW_WALKERS])[0], load_model()
    assert [source["sha256"] for source in shipped.sources] == [source["sha256"] for source in refitted.sources]
    assert "Fukuchi" in shipped.sources[0]["credit"]
    for part in PARTS:
        for ours, theirs in zip(*(m.frames(part, np.linspace(0, 1, 30)) for m in (refitted, shipped)), strict=True):
            np.testing.assert_allclose(ours.mean, theirs.mean, atol=1e-4)
            np.testing.assert_allclose(ours.covariance, theirs.covariance, atol=1e-5)
    ours, theirs = (model.cycle.regress(np.linspace(0, 1, 30)).mean for model in (refitted, shipped))
    np.testing.assert_allclose(ours, theirs, atol=1e-4)


def test_every_real_recording_trains_or_is_told_what_it_lacks(data):
    trained = set()
    for path in sorted((data / "gait").glob("*/**/*.*")):
        try:
            train([path])
            trained.add(path.name)
        except InputError as error:
            assert str(error).startswith(str(path))
            assert any(words in str(error) for words in ("training needs", "no marker on", "export the hip")), error
    assert trained == TRAINS


@pytest.mark.slow
def test_a_model_of_two_people_walks(data, tmp_path):
    files = [data / "gait/fukuchi2018/fukuchi_WBDS42walkT03.c3d", data / "gait/vanderzee2022/vanderzee_p10_trial3.c3d"]
    exosim_command("train", *files, "-o", tmp_path / "lab.json")
    assert [source["file"] for source in load_model(tmp_path / "lab.json").sources] == [file.name for file in files]
    assert Image.open(tmp_path / "lab.png").width > 500
    assert "exists already" in exosim_command("train", *files, "-o", tmp_path / "lab.json", status=2).stderr
    path = course(tmp_path / "walk.yaml", 0.8, gait={"model": "lab.json"})
    assert exosim_json("run", path, "--out", tmp_path / "run")["outcome"] == "arrived"
    assert json.loads((tmp_path / "run/model.json").read_text()) == json.loads((tmp_path / "lab.json").read_text())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format_version": 2}', "format_version is 2"),
        ('{"format_version": 1}', "not a whole"),
        ("{", "not valid JSON"),
    ],
)
def test_a_bad_model_is_refused(tmp_path, text, words):
    (tmp_path / "m.json").write_text(text)
    with pytest.raises(InputError, match=words):
        load_model(tmp_path / "m.json")


def test_files_count_alike_however_long_and_whatever_their_knees_zero():
    rng, shape = np.random.default_rng(0), np.sin(np.linspace(0, np.pi, 51))[:, None] * np.ones(4)
    short, long = (size * shape + rng.normal(0, 0.01, (count, 1, 4)) * shape for size, count in ((0.4, 5), (0.8, 200)))
    feet = np.arange(200) % 2
    limping = long + 0.2 * BENDING + 0.1 * (feet - 0.5)[:, None, None]
    pooled = as_one([Steps(short, Body(), swings=feet[:5]), Steps(limping, Body(), swings=feet)])
    angles = np.concatenate([steps.angles for steps in pooled])
    assert angles.mean(axis=0) == pytest.approx(0.6 * shape, abs=0.01) and angles.std(axis=0).max() < 0.015
