"""Sorting steps by their ground, and walking as was taught there."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import exosim
from exosim.mocap.files import read_recording
from exosim.mocap.grounds import grade_of, sort_steps
from exosim.mocap.steps import cut_steps
from exosim.mocap.training import train
from exosim.studies.ideal import ideal_setup
from exosim.studies.steady import flowing_step, paused_step
from planner.errors import InputError
from planner.gait.steady import Ground
from planner.model import load_model
from tests.exosim.mocap.test_lab_files import RATE, XYZ, markers, table
from tests.support import exosim_command

# Made-up gaits: the thigh's and the knee's degrees at each eighth of a cycle from heel strike, and the pelvis's grade.
GAITS = {
    "level": ([20, 13, 4, -5, -12, -5, 15, 23], [6, 14, 9, 5, 8, 38, 52, 22], 0),
    "stairs_up": ([48, 38, 18, 0, -8, -8, 22, 50], [60, 55, 32, 12, 8, 15, 72, 76], 28),
    "stairs_down": ([24, 17, 14, 12, 16, 30, 35, 29], [16, 24, 25, 36, 62, 88, 70, 32], -28),
    "slope_up": ([42, 34, 16, -3, -15, -3, 25, 40], [36, 38, 22, 9, 8, 42, 60, 36], 9),
    "slope_down": ([22, 20, 9, -1, -6, 10, 22, 23], [10, 27, 24, 24, 40, 68, 48, 12], -9),
}


def recording(path, *parts):
    """Each part is a gait, its steps and their seconds. One fades into the next within a step."""
    done = np.concatenate([np.full(round(n * each * RATE), 1 / (each * RATE)) for _, n, each in parts]).cumsum()
    ends, legs, grade = np.cumsum([0, *(n for _, n, _ in parts)]), 0, 0
    for (name, *_), start, end in zip(parts, [-1, *ends[1:-1]], [*ends[1:-1], 99], strict=True):
        share, curves = np.clip(np.minimum(done - start, end - done) + 0.5, 0, 1), np.radians(GAITS[name][:2])
        cycle = CubicSpline(np.arange(9) / 4, np.hstack([curves, curves[:, :1]]), axis=1, bc_type="periodic")
        legs, grade = legs + share * cycle(done - [[1.5], [0.5]]), grade + share * np.radians(GAITS[name][2])
    ahead = 0.42 * np.sin(legs[0]) + 0.41 * np.sin(legs[0] - legs[1])
    travel = np.cumsum(np.abs(np.gradient(ahead[0] - ahead[1])) / 2 * (1 + 1j * np.tan(grade)))
    path.write_text(table(XYZ, markers(*legs, travel=travel), time=np.arange(len(done)) / RATE))
    return path


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    folder = tmp_path_factory.mktemp("taught")
    walk = recording(folder / "tour.csv", *((name, 6, 1.3 if "stairs" in name else 0.7) for name in GAITS))
    printed = exosim_command("train", walk, "--all-terrain", "-o", folder / "model.json").stdout
    return folder / "model.json", printed


def test_a_tour_teaches_each_ground_and_drops_the_steps_between_them(taught):
    model, (source,) = load_model(taught[0]), load_model(taught[0]).sources
    assert [*model.terrains] == [*GAITS][1:] and "dropped for fitting no kind of ground" in taught[1]
    assert source["steps"] >= 25 and source["steps"] + source["dropped"] == 29
    for name, own in model.terrains.items():
        assert np.degrees(own.cycle.regress(np.zeros(1)).mean[0, 1]) == pytest.approx(GAITS[name][1][0], abs=8)
        assert np.degrees(own.grade) == pytest.approx(GAITS[name][2], rel=0.4)


def test_stairs_alone_borrow_the_shipped_level_gait_and_need_the_flag(tmp_path):
    walk = recording(tmp_path / "a.csv", ("stairs_up", 4, 1.0))
    model = train([walk], all_terrain=True)[0]
    assert [*model.terrains] == ["stairs_up"] and model.cycle is load_model().cycle
    assert model.sources[1:] == load_model().sources
    with pytest.raises(InputError, match="--all-terrain"):
        train([walk])
    with pytest.raises(InputError, match=r"b\.csv: 1 whole step.*2 on one other kind"):
        train([recording(tmp_path / "b.csv", ("stairs_up", 2, 1.0))], all_terrain=True)


@pytest.mark.parametrize("change", [{"stairs_up": {}}, {"ladder": {}}, [], {"slope_up": {"grade": -0.1}}])
def test_a_damaged_terrain_is_one_error(taught, tmp_path, change):
    (tmp_path / "m.json").write_text(json.dumps(json.loads(taught[0].read_text()) | {"terrains": change}))
    with pytest.raises(InputError, match=r"m\.json: not a whole gait model"):
        load_model(tmp_path / "m.json")


def distance(step, shown):
    return np.sqrt(np.mean((step.angles - shown) ** 2))


def test_taught_stairs_are_climbed_more_as_shown_and_plan_says_where_not(taught):
    setup = ideal_setup(0.3, model=taught[0])
    shown = np.degrees(setup.model.terrains["stairs_up"].cycle.regress(np.linspace(0, 1, 51)).mean)
    level = replace(setup, model=replace(setup.model, terrains={}))
    ours, before = (paused_step("lckmp", which, Ground(0.17, 0.3), 51) for which in (setup, level))
    assert distance(ours, shown) < 0.8 * distance(before, shown)
    assert "demonstrations of stairs up in" in ours.remarks[0] and before.remarks == []


def test_a_taught_slope_changes_the_step_by_as_much_as_it_is_steep(taught):
    setup = ideal_setup(0.7, model=taught[0])
    level = replace(setup, model=replace(setup.model, terrains={}))
    changes = [
        distance(*(flowing_step(setup, 0.2, angle, 51), flowing_step(level, 0.2, angle, 51).angles))
        for angle in np.radians([0, 3, 9])
    ]
    assert changes[0] == 0 and 0.3 < changes[1] < changes[2]


def test_a_demonstration_that_cannot_be_followed_still_gives_a_checked_step(taught):
    setup = ideal_setup(0.3, model=taught[0])
    own = setup.model.terrains["stairs_up"]
    dragging = replace(own, cycle=replace(own.cycle, means=own.cycle.means * [1, 1, 1, -1, 0]))
    setup = replace(setup, model=replace(setup.model, terrains={"stairs_up": dragging}))
    assert "departs" in paused_step("lckmp", setup, Ground(0.17, 0.3), 51).remarks[0]


@pytest.mark.slow
def test_a_model_that_was_taught_every_ground_walks_them_unharmed(taught, tmp_path):
    flights = [{"kind": "stairs", "steps": 3, "rise": rise, "tread": 0.33} for rise in (0.14, -0.14)]
    slopes = [{"kind": "slope", "length": 1.2, "angle_deg": angle} for angle in (8, -8)]
    segments = [each for part in flights + slopes for each in (part, {"kind": "flat", "length": 0.7})]
    scenario = {"world": {"segments": [segments[-1], *segments]}, "gait": {"model": str(taught[0]), "speed": 0.3}}
    summary = exosim.run(exosim.load_scenario(scenario, conditions="lab"), tmp_path / "run")
    assert (summary["outcome"], summary["collisions"], summary["joint_limit_violations"]) == ("arrived", 0, 0)


@pytest.mark.parametrize(
    ("name", "ground", "grade"),
    [
        ("AB06_ramp_3_l_01_01_walk-rampascent", "slope_up", 9.2),
        ("AB06_ramp_3_l_01_01_walk-rampdescent", "slope_down", -9.2),
        ("AB08_stair_2_l_01_01_walk-stairascent", "stairs_up", 22),
        ("AB06_stair_2_l_01_01_walk-stairdescent", "stairs_down", -22),
        ("AB06_stair_2_l_01_01_stairdescent-walk", None, 0),
        ("AB08_stair_2_l_01_01_stairascent-walk", None, 0),
        ("AB02_incline_walk_2_up10_excerpt", "slope_up", 10),
        ("AB02_incline_walk_2_down10_excerpt", "slope_down", -10),
    ],
)
def test_real_steps_are_sorted_by_their_ground(data, name, ground, grade):
    found = sort_steps(cut_steps(read_recording(next(data.glob(f"gait/*/{name}.csv")))))[0]
    assert [*found] == [ground] * bool(ground)
    assert [np.degrees(grade_of(steps)) for steps in found.values()] == pytest.approx([grade] * len(found), abs=3.5)


@pytest.mark.slow
def test_taught_real_stairs_it_is_a_third_nearer_to_a_trial_that_was_left_out(data):
    first, left, last = sorted((data.parent / "stairs").glob("*.csv"))
    steps = sort_steps(cut_steps(read_recording(left)))[0]["stairs_up"]
    setup, shown = ideal_setup(0.3, steps.body.thigh, steps.body.shin), np.degrees(steps.angles.mean(axis=0))
    ours, level = (
        distance(paused_step("lckmp", replace(setup, model=model), Ground(0.19, 0.3), 51), shown)
        for model in (train([first, last], all_terrain=True)[0], setup.model)
    )
    assert ours < 2 / 3 * level
