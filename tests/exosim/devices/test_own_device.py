"""`device.urdf`, a rigid ankle and an ankle's rest angle."""

import re
import shutil

import numpy as np
import pytest

import exosim
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from tests.support import ROOT, cluster, exosim_command, flat

STAIRS = {"segments": [{"kind": "flat", "length": 0.9}, {"kind": "stairs", "steps": 2, "rise": 0.15, "tread": 0.32}]}


@pytest.fixture
def strut(tmp_path):
    return shutil.copytree(ROOT / "examples/strut", tmp_path / "strut") / "strut.yaml"


def edit(scenario, pattern, replacement):
    urdf = scenario.with_suffix(".urdf")
    text, count = re.subn(pattern, replacement, urdf.read_text(), flags=re.DOTALL)
    assert count
    urdf.write_text(text)


def test_the_planner_is_told_the_files_sizes_and_limits(strut):
    setup = build_setup(resolve(exosim.load_scenario(strut, conditions="ideal")))
    assert (setup.body.thigh, setup.body.shin) == pytest.approx((np.hypot(0.43, 0.03), np.hypot(0.42, 0.03)), abs=1e-4)
    assert (setup.limits.torque, setup.limits.speed, setup.limits.ankle_stiffness) == (130, 3, 65)


def test_it_climbs_stairs_and_its_run_repeats_from_the_folder_alone(strut, tmp_path):
    summary = exosim.run(exosim.load_scenario(strut, world=STAIRS), tmp_path / "first")
    assert (summary["outcome"], summary["collisions"], summary["joint_limit_violations"]) == ("arrived", 0, 0)
    shutil.rmtree(strut.parent)
    exosim.run(exosim.load_scenario(tmp_path / "first/scenario.yaml"), tmp_path / "again")
    assert (tmp_path / "again/trace.csv").read_bytes() == (tmp_path / "first/trace.csv").read_bytes()


@pytest.mark.slow
@pytest.mark.needs("distributed")
def test_a_cluster_gets_the_file_and_its_meshes(strut, tmp_path):
    strut.write_text(
        strut.read_text().replace("{generate: {family: mixed}}", "{segments: [{kind: flat, length: 0.5}]}")
    )
    with cluster(tmp_path, 1) as (address, _, _):
        exosim_command("suite", strut, "--scheduler", address, "--out", tmp_path / "out")
    assert len(list(tmp_path.glob("out/runs/*/device*"))) == 3


def test_our_own_urdf_reads_back_as_the_default_device():
    usual, read = (
        build_setup(resolve(exosim.load_scenario(flat(device=device))))
        for device in ({}, {"urdf": str(ROOT / "urdf/exoskeleton.urdf")})
    )
    for part, names in (("body", "thigh shin heel toe weight"), ("limits", "ankle_stiffness"), ("mount", "pitch up")):
        for name in names.split():
            expected = getattr(getattr(usual, part), name)
            assert getattr(getattr(read, part), name) == pytest.approx(expected, rel=1e-3), name


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        ('name="L_q2"', 'name="other"', "no joint 'L_q2'"),
        ('(name="R_q2".*?axis xyz=)"[^"]*"', r'\1"0.2 1 0"', "R_q2 is 11° off the sagittal axis"),
        ("shoe.obj", "boot.obj", "the mesh 'package://strut/boot.obj' of the link"),
        ('(name="L_q1".*?axis xyz=)"[^"]*"', r'\1"0 -1 0"', "L_q1 has the sign 1"),
        ('effort="130"', 'effort="1,5"', "effort='1,5'"),
        ("</robot>", "", "not valid XML"),
    ],
)
def test_a_wrong_file_is_told_by_its_place(strut, pattern, replacement, words):
    edit(strut, pattern, replacement)
    with pytest.raises(exosim.InputError, match=re.escape(words)):
        resolve(exosim.load_scenario(strut))


def test_a_rigid_ankle_holds_and_lckmp_says_why_it_cannot_use_it(tmp_path):
    rigid = flat(device={"ankle_range_deg": 0})
    refused = exosim.run(exosim.load_scenario(rigid), tmp_path / "lckmp")
    assert (refused["outcome"], refused["joint_limit_violations"]) == ("refused", 0) and "ankles" in refused["reason"]
    exosim.run(exosim.load_scenario(rigid, planner="paper"), tmp_path / "paper")
    trace = exosim.read_run(tmp_path / "paper").trace
    assert np.ptp(trace["right_knee"]) > 0.5 and np.abs(trace["right_ankle"]).max() < np.radians(0.5)


def test_a_foot_in_the_air_hangs_at_the_rest_angle():
    with simulate(resolve(exosim.load_scenario(flat(device={"ankle_rest_deg": 15})))) as simulation:
        start = simulation.sense().joints[:, :2].ravel()
        raised = np.array([0.9, 1.5, *start[2:]])
        simulation.execute(exosim.Step(exosim.Side.LEFT, np.array([0, 2.0, 3.0]), np.array([start, raised, raised])))
        assert np.degrees(simulation.sense().joints[0, 2]) == pytest.approx(15, abs=1.5)
