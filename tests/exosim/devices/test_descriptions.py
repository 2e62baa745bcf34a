"""Robot descriptions as labs have them: each gives the same body, or says what keeps it from doing so."""

import re
import shutil
import warnings

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import exosim
from exosim.devices import worn
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.loading import ScenarioWarning
from planner.kinematics import Foothold
from planner.perception.placement import Placement
from planner.perception.settings import MapSettings
from planner.protocol import JOINTS
from tests.exosim.devices.drawn import Drawing
from tests.exosim.devices.test_own_device import STAIRS
from tests.support import flat

pytestmark = pytest.mark.filterwarnings("ignore::exosim.scenario.loading.ScenarioWarning")


def loaded(path, world=None, device=(), **rest):
    return exosim.load_scenario(
        (world and {"world": world}) or flat(), device={"urdf": str(path)} | dict(device), **rest
    )


def told(path, **keys):
    return build_setup(resolve(loaded(path, **keys)))


def edited(path, *pairs):
    text = path.read_text()
    for pattern, replacement in zip(pairs[::2], pairs[1::2], strict=True):
        text, count = re.subn(pattern, replacement, text)
        assert count, pattern
    path.write_text(text)
    return path


def remarks(path, **keys):
    with warnings.catch_warnings(record=True, action="always", category=ScenarioWarning) as caught:
        loaded(path, **keys)
    return " ".join(str(each.message) for each in caught)


@pytest.fixture
def urdf(tmp_path):
    return Drawing().write(tmp_path / "d.urdf")


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(["", ".stl", ".obj", ".dae"]), st.booleans())
def test_however_it_is_drawn_the_same_body_is_loaded_and_the_camera_sees_only_what_is_masked(
    tmp_path_factory, seed, meshes, z_up
):
    rng = np.random.default_rng(seed)
    sizes = rng.uniform((0.38, 0.36, 0.03, 0.05, 0.16, 0.1, 0.0), (0.5, 0.48, 0.13, 0.1, 0.22, 0.14, 0.13))
    facing = Rotation.from_euler("z", rng.uniform(-3, 3)) if z_up else Rotation.create_group("O")[seed % 24]
    drawing = Drawing(*sizes, bolts=seed % 40, meshes=meshes, facing=facing, camera=(0.12, 0.03, 0.02), rng=rng)
    scenario = resolve(loaded(drawing.write(tmp_path_factory.mktemp("drawn") / "d.urdf"), camera={"noise": 0}))
    body, limits, mount = (setup := build_setup(scenario)).body, setup.limits, setup.mount
    assert (body.thigh, body.shin, body.foot_height, body.heel, body.toe, body.lane) == pytest.approx(
        sizes[:6], abs=2e-4
    )
    assert np.degrees([*limits.hip, *limits.knee, limits.ankle]) == pytest.approx([-25, 110, 0, 115, 30], abs=0.05)
    assert (mount.forward, mount.aside, mount.up, mount.pitch) == pytest.approx((0.12, 0.03, 0.02, 0.9), abs=1e-3)
    assert (body.weight / 9.81, limits.ankle_rest, body.shin_radius) == pytest.approx((94, 0, 0.045), abs=1e-3)
    with simulate(scenario) as simulation:
        start = simulation.joints()[:, :2].ravel()
        raised = np.array([0.9, 1.3, *start[2:]])
        simulation.execute(exosim.Step(exosim.Side.LEFT, np.array([0, 0.8]), np.array([start, raised])))
        seen, placement = simulation.sense(), Placement(setup, MapSettings())
        bare = exosim.DepthFrame(simulation.camera.true_depth(legs=False), seen.frame.intrinsics, 1.0)
    placement.feet, placement.support = [Foothold(0j, 0.0, body.toe, body.heel)] * 2, exosim.Side.RIGHT
    kept, floor = (placement.image(frame, seen.joints)[0].depth for frame in (seen.frame, bare))
    assert (np.abs(seen.frame.depth / 1000 - bare.depth) > 0.1)[200:].mean() > 0.02, "a leg is in view"
    assert (np.abs(kept - floor) * (kept > 0))[100:].max() < 0.05


def test_a_body_that_pybullet_alters_as_it_loads_is_not_walked(tmp_path, monkeypatch):
    """The file is written as one line, which PyBullet breaks after 8,191 bytes; here within a number."""

    def broken(robot):
        text = tostring(robot).replace(b"\n", b"")
        at = text.rindex(b'lower="-') + len(b'lower="-')
        return text.replace(b"<link", b" " * (-at % 8191) + b"<link", 1)

    tostring = worn.tostring
    monkeypatch.setattr(worn, "tostring", broken)
    with pytest.raises(exosim.FaultError, match="PyBullet has loaded the range of right_ankle as"):
        simulate(resolve(loaded(Drawing().write(tmp_path / "d.urdf"))))


@pytest.mark.parametrize(
    "drawing",
    [
        Drawing(0.5, 0.5, 0.025, 0.05, 0.17, 0.1, 0.13, (-25, 16), camera=(-0.05, 0, 0)),
        Drawing(0.385, 0.385, 0.145, 0.06, 0.18, 0.22, 0.0, (-25, 15), facing=Rotation.from_euler("z", np.pi)),
    ],
    ids=["long legs and a camera behind the hips", "wide and facing back"],
)
def test_devices_that_are_built_as_public_ones_climb_two_risers(tmp_path, drawing):
    summary = exosim.run(loaded(drawing.write(tmp_path / "d.urdf"), STAIRS, conditions="lab"), tmp_path / "run")
    assert (summary["outcome"], summary["joint_limit_violations"]) == ("arrived", 0)


def test_a_post_that_only_a_strut_would_hit_is_not_walked_into(tmp_path):
    world = flat(1.6, [{"kind": "box", "x": 1.0, "y": 0.26, "length": 0.1, "width": 0.06, "height": 0.45}])["world"]
    for strut, outcome in ((0.13, "refused"), (0.0, "arrived")):
        path = Drawing(strut=strut).write(tmp_path / f"{outcome}.urdf")
        assert exosim.run(loaded(path, world), tmp_path / outcome)["outcome"] == outcome


def test_all_that_is_wrong_is_told_at_once_with_its_key_and_those_keys_mend_it(tmp_path):
    path = Drawing(camera=(0.15, 0.15, 0)).write(tmp_path / "d.urdf")
    edited(path, 'effort="120" velocity="2.5"', 'effort="15000"', '(knee" type=)"revolute"', r'\1"continuous"')
    with pytest.raises(exosim.InputError, match="4 things to mend") as raised:
        loaded(path)
    keys = {"device.torque": 90, "device.speed": 2, "device.knee_range_deg": [0, 100], "camera.aside": 0.1}
    assert all(f"give {key}" in str(raised.value) for key in keys)
    assert told(path, **keys).limits.torque == 90


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        ('(name="left_ankle".*?)</joint>', r'\1<mimic joint="left_knee"/></joint>', "left_ankle mimics left_knee"),
        ('(name="mount".*?)"pelvis"', r'\1"left_hip_link"', "camera_link is on the left thigh"),
        ('(name="mount".*?rpy=)"[^"]*"', r'\1"3.1416 0.9 0.35"', r"yaw 20°, roll -?180°"),
        ('(name="left_hip".*?xyz=)"0 ', r'\1"0.02 ', "left_hip and right_hip are not side by side, by 20 mm"),
        (
            'name="(left|right)_(hip|knee|ankle)"',
            lambda m: f'name="{"right" if m[1] == "left" else "left"}_{m[2]}"',
            "swap",
        ),
        ('name="left_hip_link"', 'name="pelvis"', "2 of its links are called 'pelvis'"),
        ('size="0.26 ', 'size="0,26 ', r"line \d+: <box size='0,26 "),
        ("</robot>", "<a>" * 99 + "</a>" * 99 + "</robot>", "nested over 50 deep"),
    ],
)
def test_what_cannot_be_simulated_is_refused_with_its_cause(tmp_path, pattern, replacement, words):
    with pytest.raises(exosim.InputError, match=words):
        loaded(edited(Drawing(camera=(0.15, 0, 0)).write(tmp_path / "d.urdf"), pattern, replacement))


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        ('(hip" type.*?lower=)"[^"]*"', r'\1"-2"', "which is cut to [-90.0, 110.0]"),
        ('(ankle" type.*?lower=)"[^"]*"', r'\1"-0.3"', "range of -17° to 30° is cut to 17° each way"),
        ("<dynamics [^>]*>", "", "passive springs"),
        ('(name="left_knee".*?)</joint>', r'\1<dynamics friction="2"/></joint>', "friction or damping of left_knee"),
        ("</robot>", '<gazebo reference="x"><mu1>0.2</mu1></gazebo></robot>', "not the friction under <gazebo>"),
        ('<box size="0.05 0.3 0.1"/>', '<mesh filename="gone.stl"/>', "a shape of the trunk is left out"),
        ('mass value="7"', 'mass value="70"', "the wearer is taken to be in it"),
    ],
)
def test_what_is_not_simulated_as_it_stands_is_named(urdf, tmp_path, pattern, replacement, words):
    assert remarks(urdf) == ""
    assert words in remarks(edited(shutil.copy(urdf, tmp_path / "other.urdf"), pattern, replacement))


def test_soft_limits_namespaces_and_a_spring_for_gazebo_are_honoured(urdf):
    springs = "".join(
        f'<gazebo reference="{name}"><springStiffness>55</springStiffness><x:y/></gazebo>' for name in JOINTS[2::3]
    )
    soft = '<safety_controller soft_lower_limit="0.12" soft_upper_limit="1.7" k_velocity="9"/>'
    edited(urdf, "<robot", '<robot xmlns="urn:x"', "<dynamics [^>]*>", "", "</robot>", f"{springs}</robot>")
    limits = told(edited(urdf, '(name="left_knee".*?)</joint>', rf"\1{soft}</joint>")).limits
    assert (*limits.knee, limits.ankle_stiffness) == pytest.approx((0.12, 1.7, 55))


def test_a_knee_that_does_not_straighten_walks_within_its_range(tmp_path):
    summary = exosim.run(exosim.load_scenario(flat(1.0, device={"knee_range_deg": [12, 120]})), tmp_path)
    assert (summary["outcome"], summary["joint_limit_violations"]) == ("arrived", 0)
    assert np.degrees(exosim.read_run(tmp_path).trace["left_knee"].min()) > 12


@pytest.fixture
def workspace(tmp_path):
    """Two packages, in folders that are called otherwise. The device's own has a decoy of the other's mesh."""
    for folder, name, size in (("checkout", "exo", 0.2), ("shoes-main", "shoes", 0.26)):
        (tmp_path / "src" / folder / "urdf").mkdir(parents=True)
        (tmp_path / "src" / folder / "package.xml").write_text(f"<package><name>{name}</name></package>")
        trimesh.creation.box((size, 0.1, 0.02)).export(tmp_path / "src" / folder / "urdf/Foot.STL")
    path = Drawing().write(tmp_path / "src/checkout/urdf/d.urdf.xacro")
    head = '<robot xmlns:xacro="http://ros.org/wiki/xacro">'
    sizes = '<xacro:arg name="strong" default="false"/>'
    sizes += '<xacro:property name="torque" value="$(eval 150 if strong else 90)"/>'
    path.with_name("sizes.xacro").write_text(f"{head}{sizes}</robot>", "utf-16")
    include = '<xacro:include filename="$(find exo)/urdf/sizes.xacro"/>'
    mesh = '<mesh filename="package://shoes/urdf/foot.stl"/>'
    return edited(
        path, "<robot[^>]*>", head + include, 'effort="120"', 'effort="${torque}"', '<box size="0.26[^>]*>', mesh
    )


def test_xacro_is_expanded_with_its_arguments_and_each_package_is_found_by_its_name(workspace):
    assert (told(workspace).limits.torque, told(workspace).body.toe) == pytest.approx((90, 0.19))
    assert told(workspace, device={"xacro": {"strong": True}}).limits.torque == 150
    with pytest.raises(exosim.InputError, match=r"no argument 'strnog'.* its arguments are strong"):
        loaded(workspace, device={"xacro": {"strnog": True}})


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        ("find exo", "find other", "it includes package://other/urdf/sizes.xacro, which is missing; put the package"),
        (
            "package://shoes",
            "package://boots",
            "package://boots/urdf/foot.stl' of the link 'left_ankle_link' is missing",
        ),
        (r"\{torque\}", "{torqe}", "its macros cannot be expanded: name 'torqe' is not defined"),
    ],
)
def test_a_xacro_file_that_lacks_something_says_what(workspace, pattern, replacement, words):
    with pytest.raises(exosim.InputError, match=words):
        loaded(edited(workspace, pattern, replacement))


def test_a_run_keeps_the_expanded_file_and_reading_a_run_never_expands_one(workspace, tmp_path):
    exosim.run(loaded(workspace, flat(0.1)["world"], {"xacro": {"strong": True}}), run := tmp_path / "run")
    shutil.rmtree(tmp_path / "src")
    assert exosim.read_run(run).scenario.device.torque == 150
    edited(run / "device.urdf", '"150"', '"${100 + 50}"')
    with pytest.raises(exosim.InputError, match="those of a run folder are not expanded"):
        exosim.read_run(run)


ARRIVE = "plain long_crash mesh_askew struts_outside zero_effort continuous wide_hip ankle_set_back camera_behind"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "changes", "steps"),
    [
        *((name, {}, 5) for name in f"{ARRIVE} dae_part faces_back".split()),
        *(("long_silent", {"wearer.mass": mass}, 7) for mass in (66, 70, 71)),
        ("kerb_dae", {}, 6),
        ("kerb_aside", {"world.mesh.start": [-0.8, 2, 0]}, 6),
    ],
)
def test_the_devices_and_meshes_that_once_failed_arrive(data, tmp_path, name, changes, steps):
    summary = exosim.run(exosim.load_scenario(data.parent / f"faults/devices/{name}.yaml", **changes), tmp_path)
    assert (summary["outcome"], summary["steps"], summary["joint_limit_violations"]) == ("arrived", steps, 0)
    assert name != "long_silent" or exosim.read_run(tmp_path).trace["right_ankle"].min() < -0.2
