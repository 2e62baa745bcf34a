"""What labs really export, and what is not level walking."""

import json
import warnings

import ezc3d
import numpy as np
import openpyxl
import pytest

from exosim.mocap.files import read_recording
from exosim.mocap.recording import Hints
from exosim.mocap.steps import cut_steps
from exosim.mocap.training import fit_model, train
from exosim.mocap.walking import level_walking
from exosim.studies.steady import why_it_cannot_walk
from planner.errors import InputError
from planner.model import load_model
from tests.support import exosim_command

NAMES = ["LGTR", "LKNE", "LANK", "RGTR", "RKNE", "RANK"]
ANGLES = ["hip_flexion_l", "hip_flexion_r", "knee_angle_l", "knee_angle_r"]
RATE, STEP = 50, 0.8


def legs(steps=12):
    """Time, thighs and knees of the shipped model's own walk. The right heel strikes first, after half a step."""
    time = np.arange(round(steps * STEP * RATE)) / RATE
    mean = load_model().cycle.regress(np.linspace(0, 1, 41)).mean[:-1]
    cycle = np.vstack([mean[:, :2], mean[:, 2:]])
    phases = time / STEP - [[1.5], [0.5]]
    return time, *(np.interp(phases, np.arange(80) / 40, cycle[:, joint], period=2) for joint in (0, 1))


def markers(thigh, knee, heading=0.0, travel=0.0):
    """Frames × 6 × 3 in millimetres, z up."""
    hip = 0.9j + travel + 0 * thigh
    joints = np.array([hip, at := hip - 0.42j * np.exp(1j * thigh), at - 0.41j * np.exp(1j * (thigh - knee))])
    flat = (joints.real + 1j * np.array([[0.15], [-0.15]])) * np.exp(1j * heading)
    return 1000 * np.stack([flat.real, flat.imag, joints.imag], axis=-1).transpose(2, 1, 0, 3).reshape(-1, 6, 3)


TIME, THIGH, KNEE = legs()
POINTS, DEGREES = markers(THIGH, KNEE), np.degrees(np.vstack([THIGH, KNEE])).T
XYZ = [f"{name}_{axis}" for name in NAMES for axis in "xyz"]


def rows(*columns):
    table = np.column_stack([np.reshape(column, (len(column), -1)) for column in columns])
    return "".join(",".join(f"{value:.4f}" for value in row) + "\n" for row in table).replace("nan", "")


def table(labels, *columns, time=TIME):
    return ",".join(["time", *labels]) + "\n" + rows(time, *columns)


def nexus(section, names, unit, values):
    heads = "".join(f"Anna B:{name},,," for name in names), ",X,Y,Z" * len(names), f",{unit}" * 3 * len(names)
    body = rows(np.arange(len(values)) + 101, np.zeros(len(values)), values)
    return f"{section}\n{RATE}\n,,{heads[0]}\nFrame,Sub Frame{heads[1]}\n,{heads[2]}\n{body}\n"


def motive():
    kinds = ["Bone Marker"] * 18 + ["Marker"] * 18
    above = [["", "Type", *kinds], ["", "Name", *np.repeat([f"Skeleton 1:{n}" for n in NAMES] * 2, 3)]]
    above += [["", "ID", *"7" * 36], ["", "", *["Position"] * 36], ["Frame", "Time (Seconds)", *"XYZ" * 12]]
    head = "Format Version,1.23,Take Name,walk,Length Units,Meters\n\n" + "".join(",".join(r) + "\n" for r in above)
    return head + rows(np.arange(len(TIME)), TIME, 0 * POINTS + 1, POINTS / 1000)


def triples(values):
    return np.stack([values, 0 * values, 0 * values], axis=-1)


def c3d(path, points=POINTS, names=NAMES, events=()):
    file = ezc3d.c3d()
    file["parameters"]["POINT"]["RATE"]["value"], file["parameters"]["POINT"]["LABELS"]["value"] = [RATE], names
    file["data"]["points"] = np.concatenate([points.T, np.ones((1, len(names), len(points)))])
    for time, side in events:
        file.add_event([0, time], side, "Foot Strike")
    file.write(str(path))
    return path


def steps_of(path, text=None, **hints):
    if text is not None:
        path.write_text(text)
    with warnings.catch_warnings(action="error"):
        return level_walking(path, cut_steps(read_recording(path, Hints(**hints))).in_rhythm())


def assert_the_walk(steps, count=11, degrees=2.5):
    shown = load_model().cycle.regress(np.linspace(0, 1, 51)).mean
    assert len(steps.angles) == count
    for ours, theirs in zip(steps.angles.mean(axis=0).T, shown.T, strict=True):
        np.testing.assert_allclose(
            np.degrees([ours.min(), ours.max()]), np.degrees([theirs.min(), theirs.max()]), atol=2 * degrees
        )
    assert np.degrees(steps.angles[..., 3].max()) == pytest.approx(np.degrees(KNEE.max()), abs=degrees)
    assert np.degrees(steps.angles[..., ::2].mean()) == pytest.approx(np.degrees(THIGH.mean()), abs=degrees)


PIG = ["LHipAngles", "RHipAngles", "LKneeAngles", "RKneeAngles", "LPelvisAngles"]
XSENS = [f"{side} {joint} Flexion/Extension" for joint in ("Hip", "Knee") for side in ("Left", "Right")]
TILTED, TILT, ONES = DEGREES + np.array([12, 12, 0, 0]), np.full(len(TIME), 12.0), np.ones(len(TIME))
FORCES = nexus("Devices", ["Plate"], "N", np.ones((40, 3)))
UNEVEN = np.sort(np.random.default_rng(0).uniform(0, TIME[-1], 1500))
SAME_WALK = {
    "nexus": FORCES + nexus("Trajectories", NAMES, "mm", POINTS),
    "nexus_angles": FORCES + nexus("Model Outputs", PIG, "deg", triples(np.column_stack([TILTED, TILT]))),
    "motive": motive(),
    "xsens": ",".join(["Frame", *XSENS]) + "\n" + rows(np.arange(len(TIME)), DEGREES),
    "states": table(
        [f"/jointset/j/{n}/{end}" for end in ("speed", "value") for n in ANGLES], DEGREES, np.radians(DEGREES)
    ),
    "prefixed": table([f"Patient07{label} [mm]" for label in XYZ], POINTS),
    "unused_text": table([*ANGLES, "note", "note"], DEGREES, ONES, 2 * ONES).replace(",1.0000,", ",slow,", 50),
    "included_knee": table(ANGLES, DEGREES[:, :2], 180 - DEGREES[:, 2:]),
    "mirrored_leg": table(ANGLES, DEGREES * [1, -1, 1, -1]),
    "clinical_tilt": table([*ANGLES, "pelvis_tilt"], TILTED, TILT),
    "heading_90": table([*ANGLES, "pelvis_tilt", "pelvis_list", "pelvis_rotation"], TILTED, 0 * TILT, -TILT, 90 * ONES),
    "blank_tilt": table([*ANGLES, "pelvis_tilt"], DEGREES, TILT * np.nan),
    "uneven_time": table(ANGLES, *(np.interp(UNEVEN, TIME, column) for column in DEGREES.T), time=UNEVEN),
    "diagonal": table(XYZ, markers(THIGH, KNEE, 2.2, 0.5 * TIME)),
    "in_a_circle": table(XYZ, markers(THIGH, KNEE, 0.15 * TIME)),
}


@pytest.mark.parametrize("name", SAME_WALK)
def test_each_layout_and_convention_gives_the_same_walk(tmp_path, name):
    assert_the_walk(steps_of(tmp_path / "walk.csv", SAME_WALK[name]))


def test_an_xsens_workbook_is_read_by_its_sheet_of_joint_angles(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Joint Angles ZXY")
    for row in [["Frame", *XSENS], *([frame, *angles] for frame, angles in enumerate(DEGREES.tolist()))]:
        sheet.append(row)
    book.save(tmp_path / "walk.xlsx")
    assert_the_walk(steps_of(tmp_path / "walk.xlsx"))


def test_a_c3d_of_more_frames_than_its_header_can_count_is_read_whole(tmp_path):
    _, thigh, knee = legs(1800)
    assert len(read_recording(c3d(tmp_path / "long.c3d", markers(thigh, knee))).time) == 72_000


@pytest.mark.parametrize(
    ("shift", "sides", "source"),
    [
        (0.0, ("Right", "Left"), "from events"),
        (0.35, ("Right", "Left"), "do not fit"),
        (0.0, ("Left", "Right"), "do not fit"),
        (50.0, ("Right", "Left"), "outside the trial"),
        (0.0, ("Right", "General"), "one foot only"),
    ],
)
def test_events_are_used_only_where_the_motion_bears_them_out(tmp_path, shift, sides, source):
    events = [((index + 0.5) * STEP + shift, sides[index % 2]) for index in range(12)]
    steps = steps_of(c3d(tmp_path / "walk.c3d", events=events))
    assert source in steps.strikes_from
    assert_the_walk(steps)


@pytest.mark.slow
def test_of_two_subjects_the_user_chooses_one(tmp_path):
    both = np.concatenate([POINTS, 0.8 * POINTS], axis=1)
    path = c3d(tmp_path / "two.c3d", both, [f"{who}:{name}" for who in ("Tall", "Short") for name in NAMES])
    assert (
        "'Tall' and 'Short'; choose one with --subject"
        in exosim_command("train", path, "-o", tmp_path / "m.json", status=2).stderr
    )
    exosim_command("train", path, "-o", tmp_path / "m.json", "--subject", "short")
    assert json.loads((tmp_path / "m.json").read_text())["sources"][0]["leg_m"] == pytest.approx(0.8 * 0.83, abs=0.001)


def test_a_step_unlike_the_rest_is_dropped_and_counted(tmp_path):
    spoiled = DEGREES.copy()
    spoiled[195:200, 3] += 25
    (tmp_path / "walk.csv").write_text(table(ANGLES, spoiled))
    (source,) = train([tmp_path / "walk.csv"])[0].sources
    assert (source["steps"], source["dropped"], source["notes"][-1]) == (10, 1, "1 dropped for being unlike the rest")


def periodic(*degrees):
    """Both legs, from one leg's angles at even shares of its cycle."""
    phases = TIME / 0.7 - [[0.0], [0.5]]
    return np.radians(np.interp(phases, np.arange(len(degrees)) / len(degrees), degrees, period=1))


RUNNING = periodic(25, 22, 5, -12, -15, -5, 15, 32, 38, 30), periodic(15, 40, 35, 15, 25, 65, 90, 80, 45, 15)
TURNING = 2 * np.pi * TIME - [[0], [np.pi]]
NOT_THE_WALK = {
    "as in running": table(XYZ, markers(*RUNNING)),
    "backwards": table(XYZ, POINTS[::-1]),
    "not level walking": table(ANGLES, DEGREES[::-1]),
    "cycling": table(XYZ, markers(0.9 + 0.4 * np.cos(TURNING), 1.4 + 0.5 * np.cos(TURNING + 1))),
    "do not pass each other": table(ANGLES, DEGREES[:, [0, 0, 2, 2]]),
    "the ground rises by 1": table(XYZ, markers(THIGH + 0.2, KNEE)),
    "the pelvis falls": table(XYZ, markers(THIGH, KNEE, travel=TIME * (0.5 - 0.04j))),
    r"csv:9: the time is blank": table(ANGLES, DEGREES).replace("\n0.1400,", "\n,"),
    "'LKNE_x', but none for that marker's z": table(XYZ, POINTS).replace("LKNE_z", "spare"),
    "a unit belongs in the heading": table(ANGLES, DEGREES).replace("\n0.1400,", " deg\n0.1400,"),
    "holds forces, not motion": table([f"ground_force_v{axis}" for axis in "xyz"], POINTS[:, 0]),
    "give --angle-unit rad": "inDegrees=yes\nendheader\n" + table(ANGLES, np.radians(DEGREES)),
}


@pytest.mark.parametrize("words", NOT_THE_WALK)
def test_what_is_not_a_level_walk_is_refused_with_the_cause(tmp_path, words):
    (tmp_path / "a.csv").write_text(NOT_THE_WALK[words])
    with pytest.raises(InputError, match=words):
        train([tmp_path / "a.csv"])


def test_a_model_is_tried_on_a_step_before_it_is_trusted(tmp_path):
    steps = steps_of(tmp_path / "walk.csv", table(XYZ, POINTS))
    assert why_it_cannot_walk(fit_model(steps.swing_ankle, steps.angles)) == ""
    assert why_it_cannot_walk(fit_model(steps.swing_ankle, steps.angles[:, ::-1]))


def test_real_stairs_and_ramps_are_refused(data):
    paths = [*(data / "gait/camargo2021").iterdir(), *(data / "gait/scherpereel2023").iterdir()]
    assert len(paths) == 10
    for path in paths:
        with pytest.raises(InputError, match="not level walking"):
            train([path])


REFUSED = {"not_level.csv": "not level walking", "two_people.c3d": "--subject", "rad_says_yes.mot": "--angle-unit"}
COUNTS = {"there_and_back.csv": 18, "spike.csv": 8, "labels2.c3d": 3}


def test_each_file_that_the_first_release_misread_gives_the_real_walk(data):
    paths = [path for path in (data.parent / "faults/mocap").iterdir() if path.suffix != ".md"]
    assert len(paths) >= 27
    for path in paths:
        if path.name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.name]):
                steps_of(path)
            continue
        steps = steps_of(path)
        mean = np.degrees(steps.angles.mean(axis=0))
        assert len(steps.angles) == COUNTS.get(path.name, 9), path
        assert 0.75 < steps.stride < 0.84, path
        assert (mean[:, 3].max(), mean[:, ::2].min(), mean[:, ::2].max()) == pytest.approx((53, -11, 22), abs=2.5), path


def test_a_trc_whose_first_markers_were_deleted_and_a_csv_with_a_remark_of_two_lines(tmp_path):
    names, axes = "\t\t\t".join(NAMES), "\t".join(f"{axis}{number}" for number in range(5, 11) for axis in "XYZ")
    body = rows(np.arange(len(TIME)), TIME, POINTS).replace(",", "\t")
    (tmp_path / "a.trc").write_text(f"PathFileType\t4\nFrame#\tTime\t{names}\n\t\t{axes}\n{body}")
    lines = [
        f"{line},{remark}"
        for line, remark in zip(rows(TIME, POINTS).split(), ['"a, ""b""\n\n1,2"', *[""] * 999], strict=False)
    ]
    (tmp_path / "a.csv").write_text("\n".join([",".join(["time", *XYZ, "remark"]), *lines]))
    for name in ("a.trc", "a.csv"):
        np.testing.assert_allclose(read_recording(tmp_path / name).knee, KNEE, atol=1e-4)


def test_the_pelvis_may_be_marked_at_the_waist(data):
    read = [read_recording(data.parent / f"faults/recordings/waist_markers{end}.csv") for end in ("", "_renamed")]
    np.testing.assert_array_equal(read[0].knee, read[1].knee)


@pytest.mark.parametrize(
    ("start", "words"),
    [(b"", "zero bytes where text should be"), (b"time,a,b,c\n" * 9000, "9001: this line is over the limit")],
)
def test_a_large_file_of_zero_bytes_is_refused_before_it_is_parsed(tmp_path, start, words):
    with (tmp_path / "a.csv").open("wb") as file:
        file.write(start)
        file.truncate(20_000_000 if start else 400_000_000)
    with pytest.raises(InputError, match=words):
        read_recording(tmp_path / "a.csv")
