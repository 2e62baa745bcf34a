import csv
import signal

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import exosim
from exosim.falsify.cuts import Cuts
from exosim.falsify.space import Range, Resizing, Space
from exosim.scenario.building import build_world, resolve
from planner.errors import InputError
from tests.planted_planners import VARIED, WEAK, walks_to_harm
from tests.support import cluster, course, exosim_command, exosim_json, flat, started, wait_until

BOX = {"kind": "box", "x": 0.6, "length": 0.1, "width": 0.6, "height": 0.1}
ASIDE = {"kind": "cylinder", "x": 0.8, "y": 0.9, "diameter": 0.1, "height": 0.1}
HUNT = ("--vary", "world.obstacles[0].y=0:1.2", "--vary", "world.obstacles.0.x=0.1:0.7", "--budget", 6)


def walked(folder):
    rows = csv.DictReader((folder / "results.csv").read_text().splitlines())
    return [(row["name"], row["outcome"], row["min_clearance_m"]) for row in rows]


@pytest.fixture(scope="module")
def hunted(tmp_path_factory):
    """A planner that walks into whatever is in its way, on a course with more than that."""
    folder = tmp_path_factory.mktemp("hunt")
    segments = [{"kind": "flat", "length": 1.0}, {"kind": "slope", "length": 0.3, "angle_deg": 1.0}]
    world = {"segments": segments, "obstacles": [BOX, ASIDE]}
    path = course(folder / "<b>.yaml", planner="fixed", world=world, faults={"friction": 0.8})
    return path, folder / "out", exosim_json("falsify", path, *HUNT, "--jobs", 1, "--out", folder / "out", status=1)


@pytest.mark.slow
def test_each_find_is_a_smaller_scenario_that_repeats_its_harm(hunted, tmp_path):
    _, out, result = hunted
    assert result["walks"] == len(walked(out)) == 6 and result["invalid"] > 0
    (kind,) = result["kinds"]
    assert kind["kind"] == "the foot touched an obstacle, by a box on level ground"
    assert {out / find["file"] for find in kind["finds"]} == set((out / "found").iterdir())
    assert result["harmed"] == len(kind["finds"]) == [row[1] for row in walked(out)].count("collided")
    for find in kind["finds"]:
        small = yaml.safe_load((out / find["file"]).read_text())
        assert "faults" not in small and [len(small["world"][parts]) for parts in ("segments", "obstacles")] == [1, 1]
        summary = exosim.run(exosim.load_scenario(out / find["file"]), tmp_path / find["walk"])
        assert summary["misses"] and find["harm"] == f"collided: {summary['reason']}"
        assert (out / find["run"] / "report.html").exists()
    page = (out / "index.html").read_text()
    assert "data:image/png" in page and kind["finds"][0]["file"] in page and "<b>" not in page
    exosim_command("report", out)
    assert (out / "index.html").read_text() == page


@pytest.mark.slow
def test_an_interrupted_search_resumes_to_the_same_walks_on_two_jobs(hunted, tmp_path):
    path, out, _ = hunted
    with started("falsify", path, *HUNT, "--jobs", 1, "--out", tmp_path) as process:
        wait_until(lambda: (tmp_path / "runs/walk-0003").exists())
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    again = exosim_json("falsify", path, *HUNT, "--jobs", 2, "--out", tmp_path, status=1)
    assert again["reused"] >= 2 and walked(tmp_path) == walked(out)
    other = exosim_command("falsify", path, "--vary", "wearer.mass=50:60", "--out", tmp_path, status=2)
    assert "another --vary" in other.stderr


@pytest.mark.slow
@pytest.mark.needs("distributed")
def test_a_cluster_takes_the_same_walks(hunted, tmp_path):
    path, out, _ = hunted
    with cluster(tmp_path, 1) as (address, _, _):
        exosim_command(
            "falsify", path, *HUNT, "--shrink", 0, "--scheduler", address, "--out", tmp_path / "out", status=1
        )
    assert walked(tmp_path / "out") == walked(out)


@pytest.mark.slow
def test_finding_nothing_is_never_called_safe(tmp_path):
    arguments = "--family", "flat", "--budget", 12, "--set", "time_limit_s=1", "--out", tmp_path
    printed = exosim_command("falsify", *arguments).stdout
    for text in (printed, (tmp_path / "index.html").read_text()):
        assert "none in 12 walks" in text and " safe" not in text.lower()
    assert not any((tmp_path / "found").iterdir())


@pytest.mark.slow
def test_the_search_closes_in_on_a_planted_weakness(tmp_path):
    assert walks_to_harm(Space(WEAK, {}, VARIED), 0, tmp_path, budget=30) < 30


@pytest.mark.parametrize(
    ("varied", "words"),
    [
        (["wearer.mas=50:60"], "wearer.mas: unknown key; did you mean 'mass'"),
        (["wearer.mass=50:600"], "less than or equal to 200"),
        (["world.obstacles.0.height=0:0.1"], "greater than 0"),
        (["world.obstacles.3.x=0.5:1"], "no such place"),
        (["faults.depth_smear_px=0.5:3"], "valid integer"),
        (["planner=0:1"], "unknown planner"),
        (["planner_options.gian=0:1"], "gian"),
        (["wearer.mass=60:50"], "LOW must be less than HIGH"),
        (["wearer.mass=nan:50"], "LOW must be less than HIGH"),
        (["wearer.mass=50"], "KEY=LOW:HIGH"),
        (["wearer.mass=50,5:60"], "KEY=LOW:HIGH"),
        (["world.obstacles.0.x=0.5:1", "world.obstacles[0].x=0.6:1"], "twice"),
    ],
)
def test_a_range_that_its_key_cannot_take_is_refused(varied, words):
    with pytest.raises(InputError, match=words):
        Space(flat(1.0, [BOX]), {}, varied)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("cube", "--vary", "wearer.mass=50:60", "--budget", 0), "--budget 0"),
        (("cube", "--vary", "wearer.mas=50:60"), "unknown key"),
        (("cube",), "--vary"),
        (("cube", "--family", "flat"), "either"),
        (("--family", "anywhere"), "anything"),
    ],
)
def test_bad_input_exits_2_before_any_walk(tmp_path, arguments, words):
    assert words in exosim_command("falsify", *arguments, "--out", tmp_path / "out", status=2).stderr
    assert not (tmp_path / "out").exists()


def test_ranges_with_no_valid_draw_are_bad_input(tmp_path):
    done = exosim_command("falsify", "cube", "--vary", "world.obstacles.0.x=0:0.1", "--out", tmp_path, status=2)
    assert "the wearer stands here" in done.stderr and not (tmp_path / "runs").exists()


def test_whole_keys_get_whole_values_and_real_keys_do_not():
    space = Space(flat(), {}, ["faults.depth_smear_px=3:5", "wearer.mass=50:60"])
    assert [space.draw((share, share)).values for share in (0, 0.55, 1)] == [
        {"faults.depth_smear_px": smear, "wearer.mass": mass} for smear, mass in ((3, 50), (4, 55.5), (5, 60))
    ]


@given(st.floats(-1e6, 1e6), st.floats(1e-6, 1e6), st.floats(0, 1))
def test_a_value_stays_within_its_range(low, width, share):
    assert low <= Range("key", low, low + width).at(share) <= low + width


@given(st.sampled_from(["anything", "mixed", "buildings"]), st.integers(0, 10**6))
def test_a_course_is_itself_at_its_own_sizes_and_another_at_others(family, seed):
    space = Space({"world": {"generate": {"family": family}}}, {}, [])
    first = space.draw((), seed=seed)
    drawn = resolve(first.scenario)
    world = build_world(drawn.world)
    course = Resizing(space, first, world.obstacles[0].x if world.obstacles else 1.0)
    assert resolve(course.draw(course.start).scenario) == drawn
    if course.start:
        assert course.draw([1 - share for share in course.start]).scenario.world != drawn.world


@given(st.sampled_from(["anything", "mixed", "buildings"]), st.integers(0, 10**6), st.data())
def test_cuts_only_shorten_a_course_and_no_cut_leaves_it_as_it_was(family, seed, data):
    scenario = exosim.load_scenario({"world": {"generate": {"family": family}}, "seed": seed, "conditions": "lab"})
    whole, cuts = resolve(scenario), Cuts(scenario, 1.0)
    same, world = resolve(exosim.load_scenario(cuts.apply(()))), build_world(whole.world)
    assert (same.faults, same.wearer, same.world.obstacles) == (whole.faults, whole.wearer, whole.world.obstacles)
    places = [n / 7 + 1e-4 for n in range(60)]
    assert list(map(build_world(same.world).height, places)) == pytest.approx(list(map(world.height, places)))
    chosen = data.draw(st.sets(st.sampled_from([cut for group in cuts.groups() for cut in group])))
    left = cuts.apply(chosen)["world"]
    assert sum(part.get("length") or part["steps"] * part["tread"] for part in left["segments"]) < world.end + 1e-4
    assert len(left.get("obstacles", [])) <= len(world.obstacles)
