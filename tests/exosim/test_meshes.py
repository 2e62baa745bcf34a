"""`world.mesh`: the files that labs have, those that are unfit, and walking them."""

import codecs
import sys

import numpy as np
import pytest
import trimesh

import exosim
from exosim.runs.replay import replay
from exosim.scenario import meshfile
from exosim.scenario.building import build_world
from tests.support import ROOT, exosim_json, started
from worlds.mesh import surface_height
from worlds.parts import Parts

STAIRS = [{"kind": "flat", "length": 0.8}, {"kind": "stairs", "steps": 3, "rise": 0.16, "tread": 0.28, "nosing": 0.025}]


def drawn(segments=STAIRS):
    """As a drawing has it: boxes that touch."""
    world = build_world(exosim.load_scenario({"world": {"segments": segments}}).world)
    triangles = np.concatenate([part.triangles for part in Parts(world).within(-3, 9)])
    return trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles))


def scenario(path, **mesh):
    path.with_name("s.yaml").write_text(f"world:\n  mesh: { ({'file': path.name, 'length': 1.64} | mesh) }\n")
    return exosim.load_scenario(path.with_name("s.yaml"))


def heights(loaded):
    return [build_world(loaded.world).height(x) for x in (0.5, 0.9, 1.2, 1.5)]


def saved(tmp_path, name, mesh=None):
    kind = {"a.ply": {"encoding": "ascii"}, "a.stl": {"file_type": "stl_ascii"}}.get(name, {})
    (mesh or drawn()).export(tmp_path / name, **kind)
    return tmp_path / name


@pytest.mark.parametrize("name", ["m.obj", "m.stl", "a.stl", "m.ply", "a.ply", "m.glb", "m.dae", "M.OBJ"])
def test_each_format_gives_the_same_course_and_is_refused_if_cut_short(tmp_path, name):
    path = saved(tmp_path, name)
    assert heights(scenario(path)) == pytest.approx([0, 0.16, 0.32, 0.48], abs=1e-6)
    whole = path.read_bytes()
    path.write_bytes(whole[: whole.rindex(b"f ") + 4 if "obj" in name.lower() else len(whole) * 9 // 10])
    with pytest.raises(exosim.InputError, match=rf"s.yaml:2: world.mesh.file: .*{name}: .*(cut short|not a whole)"):
        scenario(path)


@pytest.mark.parametrize("name", ["m.obj", "a.stl", "a.ply"])
@pytest.mark.parametrize(
    "resave", [lambda t: codecs.BOM_UTF8 + t.encode(), lambda t: t.replace("\n", "\r\n").encode("utf-16")]
)
def test_a_text_mesh_reads_the_same_however_it_was_saved(tmp_path, name, resave):
    path = saved(tmp_path, name)
    path.write_bytes(resave(path.read_text()))
    assert heights(scenario(path)) == pytest.approx([0, 0.16, 0.32, 0.48], abs=1e-6)


@pytest.mark.parametrize(
    ("change", "message", "mend"),
    [
        (lambda m: m.apply_scale(1000), "world.mesh.scale: .* millimetres, write scale: 0.001", {"scale": 0.001}),
        (lambda m: m.apply_scale(100), "world.mesh.scale: .* centimetres, write scale: 0.01", {"scale": 0.01}),
        (lambda m: trimesh.Trimesh(m.vertices @ meshfile.Y_UP, m.faces), "world.mesh.up: .* write up: y", {"up": "Y"}),
        (lambda m: m.apply_translation((0, 0, 0.6)), "no floor at the start: .* z = 0.60 m. Give the ground", None),
        (lambda m: m.apply_translation((9, 0, 0)), "no floor at the start: there is nothing there", None),
        (lambda m: m.apply_scale(0.2), "world.mesh.length: .* ends at x = 0.93 m", None),
        (lambda m: m + trimesh.creation.box(bounds=[(0.1, -1, 0), (0.15, 1, 0.5)]), "where the wearer stands", None),
    ],
)
def test_an_unfit_mesh_names_the_cause_and_the_key_that_mends_it(tmp_path, change, message, mend):
    path = saved(tmp_path, "m.ply", change(drawn()))
    with pytest.raises(exosim.InputError, match=message):
        scenario(path)
    if mend:
        assert heights(scenario(path, **mend)) == pytest.approx([0, 0.16, 0.32, 0.48], abs=1e-5)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.obj", "", "the file is empty"),
        ("m.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\n", "no triangles"),
        ("m.obj", "v 0,5 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "m.obj:1: its numbers have decimal commas"),
        ("m.obj", "v nan 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "not three numbers"),
        ("m.obj", "#" * 2000, "over the limit"),
        ("m.fbx", "anything", "must be one of .obj"),
    ],
)
def test_a_file_that_is_no_mesh_says_why(tmp_path, monkeypatch, name, text, message):
    monkeypatch.setattr(meshfile, "MOST_BYTES", 1000)
    (tmp_path / name).write_text(text)
    with pytest.raises(exosim.InputError, match=message):
        scenario(tmp_path / name)


def test_a_fine_mesh_is_thinned_without_losing_an_edge_or_a_sill(tmp_path):
    profile = [(-1, 0), (0.6, 0), (0.6, 0.01), (0.65, 0.01), (0.65, 0), (1, 0), (1, 0.16), (2, 0.16)]
    corners = [[(x, y, z) for y in (-0.5, 0.5)] for x, z in profile]
    faces = [(i + a, i + b, i + c) for i in range(0, 14, 2) for a, b, c in ((0, 2, 3), (0, 3, 1))]
    fine = trimesh.Trimesh(np.reshape(corners, (-1, 3)), faces).subdivide(iterations=6)
    kept = build_world(scenario(saved(tmp_path, "m.ply", fine)).world).mesh.triangles
    assert len(kept) < len(fine.faces) / 3
    found = [surface_height(kept, x, 0.123) for x in (0.598, 0.602, 0.648, 0.998, 1.002)]
    assert found == pytest.approx([0, 0.01, 0.01, 0, 0.16], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("planner", "rise", "outcome"), [("lckmp", 0.16, "arrived"), ("fixed", 0.16, "collided"), ("lckmp", 0.3, "refused")]
)
def test_a_staircase_as_a_mesh_gets_the_verdict_of_the_same_as_segments(tmp_path, planner, rise, outcome):
    segments = [STAIRS[0], STAIRS[1] | {"rise": rise}]
    mesh = {"file": str(saved(tmp_path, "m.stl", drawn(segments))), "length": 1.64}
    for name, world in (("segments", {"segments": segments}), ("mesh", {"mesh": mesh})):
        given = {"world": world, "planner": planner, "conditions": "lab", "gait": {"speed": 0.35}}
        assert exosim.run(exosim.load_scenario(given), tmp_path / name)["outcome"] == outcome


@pytest.mark.slow
def test_the_run_folder_keeps_a_copy_so_that_the_run_repeats(tmp_path):
    path = saved(tmp_path, "hall.obj")
    scenario(path, length=0.4)
    exosim_json("run", tmp_path / "s.yaml", "--record", "--out", tmp_path / "first")
    path.unlink()
    for _ in range(2):
        exosim_json("run", tmp_path / "first/scenario.yaml", "--force", "--out", tmp_path / "again")
    assert (tmp_path / "first/trace.csv").read_bytes() == (tmp_path / "again/trace.csv").read_bytes()
    assert all(row["same"] for row in replay(tmp_path / "first"))


@pytest.mark.needs("open3d")
def test_a_real_staircase_is_walked_from_its_scan(tmp_path, data):
    arguments = data / "depth/plane_seg_anymal/06.pcd", tmp_path / "scan", "--start", 1.6, 0.7, "--length", 2.4
    with started(ROOT / "examples/scan_to_mesh.py", *arguments, command=[sys.executable]) as process:
        assert process.wait(120) == 0, process.stderr.read()
    loaded = exosim.load_scenario(tmp_path / "scan/scan.yaml")
    treads = [build_world(loaded.world).height(x) for x in (0.7, 1.05, 1.35, 1.65, 1.95)]
    assert np.diff(treads) == pytest.approx([0.17, 0.17, 0.165, 0.17], abs=0.02)  # as the scan is labelled
    assert exosim.run(loaded, tmp_path / "run")["outcome"] == "arrived"


def test_a_walk_may_start_anywhere_in_a_mesh_and_head_any_way(tmp_path):
    mesh = drawn().apply_transform(trimesh.transformations.rotation_matrix(np.radians(120), (0, 0, 1)))
    path = saved(tmp_path, "m.stl", mesh.apply_translation((20, -10, 3)))
    with pytest.raises(exosim.InputError, match=r"world.mesh.start: .* has no floor at the start"):
        scenario(path)
    assert heights(scenario(path, start=[20, -10, 3], heading_deg=120)) == pytest.approx(
        [0, 0.16, 0.32, 0.48], abs=1e-4
    )


def test_collada_is_read_in_its_own_unit_and_with_its_own_axis_up(tmp_path):
    mesh = drawn().apply_transform(trimesh.transformations.rotation_matrix(-np.pi / 2, (1, 0, 0))).apply_scale(100)
    path = saved(tmp_path, "m.dae", mesh)
    path.write_text(path.read_text().replace("<up_axis>", '<unit name="cm" meter="0.01"/><up_axis>'), "utf-16")
    assert heights(scenario(path)) == pytest.approx([0, 0.16, 0.32, 0.48], abs=1e-4)
