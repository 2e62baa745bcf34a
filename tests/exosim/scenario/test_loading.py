import json

import jsonschema
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from exosim.resources import data_folder
from exosim.scenario.building import build_world, resolve
from exosim.scenario.loading import load_scenario, load_variants, shipped
from exosim.scenario.schema import json_schema
from exosim.scenario.yamlfile import parse_yaml, to_yaml
from planner.errors import InputError
from tests.support import exosim_command

CLEAN = """\
world:
  segments:
    - {kind: flat, length: 1.4}
    - {kind: stairs, steps: 2, rise: 0.01, tread: 0.32}
wearer:
  thigh: 0.46
"""
BOMB = "a0: &a0 [1, 1, 1, 1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}1]\n" for n in range(1, 12))


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "s.yaml").write_bytes(text.encode(encoding))
    return load_scenario(tmp_path / "s.yaml")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN, "utf-16"),
        (CLEAN, "utf-16-be"),
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace("0.01", "1e-2"), "utf-8"),
        (CLEAN.replace("stairs", "Stairs").replace("flat", "FLAT"), "utf-8"),
    ],
    ids=range(6),
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(tmp_path, text, encoding):
    assert load(tmp_path, text, encoding) == load(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("thigh", "thihg", r":6: wearer.thihg: unknown key; did you mean 'thigh'"),
        ("tread", "traed", r":4: .*traed: unknown key; did you mean 'tread'"),
        ("stairs", "stair", r":4: .*did you mean 'stairs'"),
        ("stairs", "Ramp", r":4: .*did you mean 'slope'"),
        ("thigh: 0.46", "height: 175", r":6: wearer.height: .*for centimetres write 1.75"),
        ("wearer:", f"a: &a {'x' * 500_000}\nb: [*a, *a, *a, *a]\nwearer:", r":6: more than 2,000,000 characters"),
        ("1.4", "long", r":3: .*length: should be a valid number, not 'long'"),
        ("1.4", ".nan", r":3: .*finite"),
        ("1.4", "-1", r":3: .*greater than 0"),
        ("0.46", "46", r":6: .*for centimetres write 0.46"),
        ("0.46", "0,46", r":6: 0,46 has a decimal comma"),
        ("1.4", "1,4", r":3: 1,4 has a decimal comma"),
        ("  thigh", "\tthigh", r":6: a tab"),
        ("0.46\n", "0.46\n  thigh: 0.5\n", r":7: the key 'thigh' appears twice \(first on line 6\)"),
        ("0.46", "!!python/object/apply:os.getcwd []", r":6: the tag .* is not allowed"),
        ("0.46", "[" * 500 + "]" * 500, r":6: nested more than 16 deep"),
        ("wearer:", BOMB + "wearer:", r":\d+: more than 100,000 values"),
        ("wearer:", "#" * 1_000_001 + "\nwearer:", r": .*over the limit of 1 MB"),
        ("wearer:", "version: 2\nwearer:", r":5: .*needs a newer exosim"),
        ("wearer:", "expect: {scufs: 0}\nwearer:", r":5: .*did you mean 'scuffs'"),
        ("wearer:", "gait: {model: lost.json}\nwearer:", r":5: gait.model: .*no such file"),
        ("1.4", "0.1", r":3: .*the wearer stands here"),
    ],
    ids=lambda value: value[:16],
)
def test_bad_input_is_reported_with_file_line_and_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=r"s\.yaml" + message):
        load(tmp_path, CLEAN.replace(old, new))


@pytest.mark.slow
def test_the_command_exits_2_with_one_line_and_writes_nothing(tmp_path):
    (tmp_path / "s.yaml").write_text(CLEAN.replace("0.46", "46"))
    done = exosim_command("run", "s.yaml", status=2, cwd=tmp_path)
    assert done.stderr.startswith("error: s.yaml:6: wearer.thigh") and done.stderr.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["s.yaml"]


def test_a_height_sizes_each_length_that_is_left_out(tmp_path):
    wearer = resolve(load(tmp_path, CLEAN + "  height: 1.611\n")).wearer  # nine tenths of the default wearer's
    sizes = {"thigh": 0.46, "shin": 0.36, "foot_height": 0.081, "heel": 0.072, "toe": 0.18, "mass": 75}
    assert wearer.model_dump() == sizes


def test_a_scenario_just_under_the_size_limit_runs_and_so_does_its_copy(tmp_path):
    options = f"planner_options: {{notes: [{', '.join(['1.' + '1' * 14] * 55_000)}]}}\n"
    (tmp_path / "s.yaml").write_text(f"{CLEAN}{options}planner: mine.py:mine\ntime_limit_s: 0.1\n")
    (tmp_path / "mine.py").write_text("import exosim\ndef mine(setup, notes): return exosim.LCKMP(setup)")
    exosim_command("run", tmp_path / "s.yaml", "--out", tmp_path / "run")
    assert (tmp_path / "s.yaml").stat().st_size < 1e6 < (tmp_path / "run/scenario.yaml").stat().st_size
    assert len(load_scenario(tmp_path / "run/scenario.yaml").planner_options["notes"]) == 55_000


def test_seeds_and_grid_span_their_product(tmp_path):
    load(tmp_path, CLEAN + "seeds: '3:5'\ngrid: {world.segments.1.rise: [0.1, 0.2], wearer.mass: [60]}\n")
    found = [(v.seed, v.world.segments[1].rise, v.wearer.mass) for v in load_variants(tmp_path / "s.yaml")]
    assert sorted(found) == [(3, 0.1, 60), (3, 0.2, 60), (4, 0.1, 60), (4, 0.2, 60)]


def test_a_resolved_scenario_holds_its_generated_world(tmp_path):
    resolved = resolve(load_scenario({"seed": 4, "world": {"generate": {"family": "mixed"}}}))
    again = load(tmp_path, to_yaml(resolved.model_dump(exclude_none=True)))
    assert again.world.generate is None
    assert resolve(again) == resolved
    assert build_world(again.world).end > 3


@given(st.text(st.characters(exclude_categories=["Cs"])) | st.floats(allow_nan=False) | st.integers(-(2**63), 2**63))
def test_any_value_survives_being_written_and_read(value):
    assert parse_yaml(to_yaml({"name": value}), "s.yaml")[0] == {"name": value}


@given(st.text("{}[]:,-&*!|>'\"#?<\n\t 01a.", max_size=40))
def test_any_text_is_read_or_refused_with_a_message(text):
    try:
        assert parse_yaml(text, "s.yaml")[1][()] >= 1
    except InputError as error:
        assert str(error).startswith("s.yaml")


def test_the_json_schema_is_current_and_accepts_the_shipped_scenarios():
    schema = json.loads((data_folder("scenarios") / "schema.json").read_text())
    assert schema == json_schema()
    for path in shipped().values():
        jsonschema.validate(yaml.safe_load(path.read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(CLEAN.replace("0.46", "46")), schema)
