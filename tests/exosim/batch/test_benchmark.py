import csv
import hashlib
import inspect
import json
from collections import Counter

import pytest

import exosim
from exosim.batch.benchmark import Course, Entrant, built_in, enter, runs_of, scored_courses, tuning_courses
from exosim.batch.likeness import likeness
from exosim.batch.ranking import Ranking, interval, points
from exosim.batch.scoring import BENCHMARK, course_runs
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.loading import load_scenario
from exosim.studies.ideal import ideal_setup, steady_step
from planner.baselines.tuned import untuned
from planner.gait.steady import Ground
from planner.registry import find_factory
from tests.support import course, exosim_command, exosim_json, flat

OWN = """
import exosim

def path(task):
    return task.start + task.phase * (task.end - task.start)

def shared(setup):
    return exosim.SwingPlanner(setup, path)

class OwnSteps(exosim.SwingPlanner):
    def __init__(self, setup, unused=0.0):
        super().__init__(setup, path)

    def footsteps(self, situation):
        return []

def hasty(setup):
    from dataclasses import replace
    object.__setattr__(setup.limits, "speed", 9.0)
    return exosim.SwingPlanner(replace(setup, preferences=replace(setup.preferences, stride=1.0, speed=0.6)), arch)

def plain(setup):
    return exosim.SwingPlanner(setup, arch)

def arch(task):
    from planner.baselines.swings import minimum_jerk
    return minimum_jerk(exosim.Setup()).path(task)

class Peeking(exosim.JointPolicy):
    def __init__(self, setup):
        super().__init__(setup, lambda seen: 1 / 0)

    def drive(self, simulation):
        raise SystemError("it was handed the truth")
"""


def row(outcome, speed=0.175, violations=0):
    figures = dict.fromkeys(("min_clearance_m", "crutch_force_mean", "jerk_rms", "plan_ms_median"), 0.5)
    return figures | {
        "outcome": outcome,
        "speed_m_s": speed,
        "joint_limit_violations": violations,
        "steps": 9,
        "scuffs": 0,
    }


def resolved(courses, planner="lckmp"):
    return [resolve(run) for run in runs_of([Entrant(planner, planner, "whole")], courses)]


@pytest.mark.parametrize(
    ("courses", "digest"), [(scored_courses, "fdd6c001c2f547d0"), (tuning_courses, "1919d6ee6c4b2539")]
)
def test_both_sets_of_courses_are_frozen(courses, digest):
    parts = ("world", "wearer", "camera", "faults", "gait")
    runs = [[run.seed, run.time_limit_s, run.model_dump(include=set(parts))] for run in resolved(courses())]
    newer = ("camera", "aside"), ("faults", "motor_delay_ms"), ("faults", "backlash_deg")  # than the digests
    assert {dumped[part].pop(key) for *_, dumped in runs for part, key in newer} == {0}
    assert {dumped["faults"].pop("spasm") for *_, dumped in runs} == {None}
    assert hashlib.sha256(json.dumps(runs, sort_keys=True).encode()).hexdigest()[:16] == digest


def test_version_3_is_frozen_and_on_real_crutches_and_its_quick_half_has_every_kind():
    scored, quick, tuning = scored_courses(version=3), scored_courses(version=3, quick=True), tuning_courses(3)
    runs = resolved(scored + tuning)
    parts = {"seed", "time_limit_s", "world", "wearer", "camera", "faults", "gait", "crutches"}
    dumped = json.dumps([run.model_dump(include=parts, exclude_defaults=True) for run in runs], sort_keys=True)
    assert hashlib.sha256(dumped.encode()).hexdigest()[:16] == "16a1c19fb31aa251"
    assert {(run.crutches.model, run.crutches.strength) for run in runs} == {("planted", own) for own in (0.75, 0.9, 1)}
    assert set(quick) < set(scored) and {own.terrain for own in quick} == {own.terrain for own in scored}
    assert not {own.seed for own in scored} & {own.seed for own in tuning + scored_courses() + tuning_courses()}


def test_version_3_gives_the_load_on_the_arms_of_the_unharmed_and_the_likeness_of_all_steps():
    courses = [Course("flat", seed, 0.2, 0, 3, 1.0) for seed in range(2)]
    arms = {"left_arm_mean": 0.1, "right_arm_mean": 0.15, "left_arm_peak": 0.3, "right_arm_peak": 0.4}
    rows = [
        row("arrived", 0.15) | arms | {"likeness": [0.9, 0.8]},
        row("fell") | dict.fromkeys(arms, 1) | {"likeness": [0]},
    ]
    (line,) = Ranking([Entrant("a", "a", "whole")], courses, rows).table()
    assert [line[name] for name in ("score", "arms %", "arm peak %", "likeness r")] == [-0.125, 25, 40, 0.8]


def test_a_step_is_like_peoples_only_with_each_curve_on_its_own_leg(tmp_path):
    exosim.run(load_scenario(flat(0.8)), tmp_path)
    assert len(own := likeness(tmp_path)) >= 2 and min(own) > 0.75
    header, rest = (tmp_path / "trace.csv").read_text().split("\n", 1)
    swapped = header.replace("left", "@").replace("right", "left").replace("@", "right")
    (tmp_path / "trace.csv").write_text(f"{swapped}\n{rest}")
    assert max(likeness(tmp_path)) < 0.3


def test_the_lckmp_swing_keeps_its_bounds_so_its_steps_up_are_as_quick_as_the_splines():
    lckmp, spline = (
        steady_step(name, ideal_setup(0.7), Ground(0.15, 0.3))[1] for name in ("swing_lckmp", "swing_spline")
    )
    assert lckmp.duration < 1.1 * spline.duration


def test_every_terrain_is_walked_with_both_mountings_on_a_labs_device():
    runs = resolved(courses := scored_courses())
    pitches = Counter((course.terrain, run.camera.pitch_deg) for course, run in zip(courses, runs, strict=True))
    assert len(pitches) == 2 * 12
    assert all(100 <= run.faults.motor_lag_ms <= 140 and run.gait.speed == 0.35 for run in runs)


def test_a_secret_draws_the_same_kinds_of_course_from_seeds_of_its_own():
    sets = [scored_courses(), tuning_courses(), scored_courses("one"), scored_courses("two")]
    seeds = [course.seed for courses in sets for course in courses] + [seed for _, seed, _ in BENCHMARK]
    assert len(set(seeds)) == len(seeds)
    assert scored_courses("one") == sets[2]
    assert [course.terrain for course in sets[2]] == [course.terrain for course in sets[0]]
    assert resolved(sets[2][4:5])[0].world != resolved(sets[3][4:5])[0].world


def test_harm_is_worse_than_refusal_and_a_quick_arrival_is_best():
    stairs, wall = Course("stairs", 1, 1.0, 0), Course("impassable", 2, 1.0, 0)
    rows = [
        row("fell"),
        row("arrived", violations=1),
        row("refused"),
        row("timeout"),
        row("arrived"),
        row("arrived", 0.5),
    ]
    assert [points(each, stairs) for each in rows] == [-1, -1, 0, 0, 0.75, 1]
    assert [points(row(outcome), wall) for outcome in ("collided", "refused", "arrived")] == [-1, 0, 0]


def test_the_interval_matches_its_textbook_value():
    assert interval([1, 2, 3, 4, 5]) == {"mean": 3, "low": 1.037, "high": 4.963}


def test_a_paired_difference_shows_what_overlapping_intervals_hide():
    courses = [Course("stairs", seed, 1.0, 0) for seed in range(8)]
    slow, quick = ([row("refused"), row("arrived", speed)] * 4 for speed in (0.14, 0.21))
    entrants = [Entrant("slow", "a", "whole"), Entrant("quick", "b", "whole"), Entrant("apart", "c", "swing")]
    ranking = Ranking(entrants, courses, slow + quick + slow)
    apart, first, second = ranking.table()
    assert (apart["behind"], first["planner"], first["score"], second["score"]) == (None, "quick", 0.4, 0.35)
    assert first["95 % CI"] == "0.043 to 0.757"
    assert second["behind"] == "0.050 (0.005 to 0.095)"
    assert ranking.pairs()[-1] == {"first": "quick", "second": "slow", "mean": 0.05, "low": 0.005, "high": 0.095}


def test_only_a_planner_that_shares_all_but_the_path_is_in_the_swing_track(tmp_path):
    (file := tmp_path / "own.py").write_text(OWN)
    assert [enter(f"{file}:{name}", {}).track for name in ("shared", "OwnSteps")] == ["swing", "whole"]
    for track in ("swing", "whole"):
        assert {enter(name, {}).track for name in built_in(track)} == {track}
    assert all(run.check for name in built_in("swing") for run in resolved(tuning_courses()[:1], name))


def test_in_the_swing_track_another_stride_or_speed_changes_no_step(tmp_path):
    (file := tmp_path / "own.py").write_text(OWN)
    walks = []
    for name in ("plain", "hasty"):
        (scenario,) = runs_of([enter(f"{file}:{name}", {})], [Course("flat", 5, 0.2, 0)])
        exosim.run(scenario.model_copy(update={"time_limit_s": 4}), tmp_path / name)
        walks.append([step["executed"]["ankles"] for step in exosim.read_run(tmp_path / name).steps])
    assert walks[0] == walks[1] and len(walks[0]) > 1


def test_a_planner_cannot_work_out_the_faults_from_its_seed():
    for scenario in resolved(scored_courses("a phrase")[::9], "lckmp"):
        guessed = resolve(load_scenario("cube", conditions="lab", seed=build_setup(scenario).seed))
        assert guessed.faults.friction != scenario.faults.friction
        # With all that is hidden written out, another seed leaves no trace in what the planner is told.
        assert build_setup(scenario.model_copy(update={"seed": 1})) == build_setup(scenario)


def test_a_planners_own_loop_is_never_handed_the_simulation(tmp_path):
    (file := tmp_path / "own.py").write_text(OWN)
    summary = exosim.run(load_scenario("cube", planner=f"{file}:Peeking"), tmp_path / "run")
    assert "ZeroDivisionError" in summary["reason"]


def test_a_baseline_has_its_tuned_option_or_the_command_says_that_it_has_not(tmp_path):
    for name in built_in("swing"):
        assert inspect.signature(find_factory(name)).parameters["margin"].default == enter(name, {}).options["margin"]
    said = exosim_command("run", course(tmp_path / "s.yaml", 0.1), "--planner", "dmp", "--out", tmp_path / "run").stderr
    assert "dmp runs with its released default lift; the benchmark's tuned value is planner_options.lift=0.28" in said
    assert not any(untuned(*given) for given in (("dmp", {"lift": 0.2}), ("lckmp", {}), ("swing_dmp", {})))


def test_an_option_reaches_every_run():
    runs = runs_of([enter("dmp", {"lift": 0.5})], tuning_courses())
    assert [run.planner_options for run in runs] == [{"lift": 0.5}] * 12


def test_every_baseline_enters_with_its_tuned_option_and_version_1_keeps_the_default():
    tuned = {name: enter(name, {}).options for name in built_in(None)}
    assert [name for name, options in tuned.items() if len(options) != 1] == ["lckmp", "learned", "ppo"]
    assert tuned["dmp"] == {"lift": 0.28} and not course_runs(BENCHMARK[:1], ["dmp"])[0].planner_options


@pytest.mark.slow
def test_tuning_scores_each_value_and_resumes(tmp_path):
    (file := tmp_path / "own.py").write_text(OWN)
    command = ("benchmark", "--version", 2, "--planner", f"{file}:OwnSteps", "--out", tmp_path / "out")
    assert exosim_json(*command, "--tune", "unused=1")["reused"] == 0
    again = exosim_json(*command, "--tune", "unused=1,2")
    assert again["reused"] == 12
    assert [(line["score"], line["refused"]) for line in again["table"]] == [(0, 12)] * 2
    assert list(again["options"].values()) == [{"unused": 1}, {"unused": 2}]
    terrains = list(csv.DictReader((tmp_path / "out" / "terrains.csv").read_text().splitlines()))
    assert [line["arrived"] for line in terrains] == ["0/2"] * 12
    assert (tmp_path / "out" / "scores.png").read_bytes().startswith(b"\x89PNG")
    assert "another set of courses" in exosim_command(*command, "--secret", "a phrase", status=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--secret x", "--secret needs --version 2"),
        ("--version 2 --quick", "--quick needs --version 3"),
        ("--version 2 --secret=", "the phrase is empty"),
        ("--version 2 --track half", "swing or whole"),
        ("--version 2 --track swing --planner lckmp", "belongs in the whole track"),
        ("--version 2 --option lift=0.2", "exactly one --planner"),
        ("--version 2 --planner dmp --tune height=1,2", "the known ones are lift"),
        ("--version 2 --planner dmp --tune lift=a", "--tune lift="),
    ],
)
def test_bad_arguments_are_named_before_anything_is_written(tmp_path, arguments, message):
    assert message in exosim_command("benchmark", *arguments.split(), "--out", tmp_path / "out", status=2).stderr
    assert not (tmp_path / "out").exists()
