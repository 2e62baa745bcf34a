"""Whole walks through the socket."""

import re
import signal
import sys

import numpy as np
import pytest

import exosim
from exosim.runs.attendant import Consent, require_real_safeguards
from exosim.studies.reproduce import TRIALS
from hw.cameras import is_recording
from hw.messages import Kind
from hw.readiness import encoder_signs
from planner.errors import InputError
from tests.hw.rehearsal import Relay, emulator, host_arguments
from tests.support import ROOT, course, exosim_command, exosim_json, started


@pytest.mark.slow
@pytest.mark.parametrize("trial", TRIALS)
def test_the_papers_trials_go_through_the_socket_as_they_do_in_process(tmp_path, trial):
    vendor = "--device-file", ROOT / "examples/device.toml"
    key = {"EXOSIM_KEY": "a key that both ends share"}
    with emulator(trial, tmp_path / "device", "--fast", *vendor, env=key) as (device, address):
        exosim_command(*host_arguments(trial, address, tmp_path / "host", "--arm", "--yes", *vendor), env=key)
        assert device.wait(60) == 0
    exosim.run(exosim.load_scenario(trial), tmp_path / "direct")
    runs = direct, refereed, host = [exosim.read_run(tmp_path / name) for name in ("direct", "device", "host")]
    assert [run.summary["outcome"] for run in runs] == ["arrived"] * 3
    assert refereed.summary["misses"] == host.summary["misses"] == []
    assert host.summary["collisions"] is None and (host.path / "run.mcap").exists()
    footholds = [[step["executed"]["ankles"] for step in run.steps] for run in (direct, refereed)]
    np.testing.assert_allclose(*footholds, atol=0.01)


@pytest.mark.slow
def test_a_refusal_reaches_the_devices_run_folder(tmp_path):
    with emulator("drop", tmp_path / "device", "--fast") as (device, address):
        exosim_command(*host_arguments("drop", address, tmp_path / "host", "--arm", "--yes"))
        device.wait(60)
    for name in ("device", "host"):
        summary = exosim.read_run(tmp_path / name).summary
        assert summary["outcome"] == "refused" and "drop of" in summary["reason"]


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "typed", "starts"), [((), "y\n", 0), (("--arm",), "", 0), (("--arm",), "y\nn\n", 1)])
def test_nothing_moves_unless_armed_and_confirmed(tmp_path, flags, typed, starts):
    path = course(tmp_path / "s.yaml", 3)
    with emulator(path, tmp_path / "device", "--fast") as (_, address):
        relay = Relay(address)
        shown = exosim_command(*host_arguments(path, relay.address, tmp_path / "host", *flags), input=typed).stderr
    assert "sees flat, 0 obstacle(s)" in shown and re.search(r"foot 0\.3[56] m forward", shown)
    assert [relay.kinds.count(kind) for kind in (Kind.ARM, Kind.STEP, Kind.START)] == [starts] * 3
    assert exosim.read_run(tmp_path / "host").summary["steps"] == starts


@pytest.mark.slow
def test_after_a_reconnect_the_walk_goes_on_with_new_steps(tmp_path):
    path = course(tmp_path / "s.yaml", 1.3)
    with emulator(path, tmp_path / "device", "--fast") as (device, address):
        first = exosim_json(*host_arguments(path, address, tmp_path / "first", "--arm"), input="f\ny\n")
        second = exosim_json(*host_arguments(path, address, tmp_path / "second", "--arm", "--yes"))
        device.wait(60)
    summary = exosim.read_run(tmp_path / "device").summary
    assert (summary["outcome"], first["steps"], summary["steps"]) == ("arrived", 2, 2 + second["steps"])


@pytest.mark.slow
def test_planner_and_hw_take_a_step_without_pybullet(tmp_path):
    script = """
import sys
from hw.backend import HardwareBackend
from hw.cameras import EmulatorCamera
from hw.codec import Codec
from hw.link import Link
from planner.gait.lckmp import LCKMP
from planner.protocol import Setup
from planner.walk import Pilot, walk

link, setup = Link(sys.argv[1]), Setup()
with HardwareBackend(link, EmulatorCamera(link), Codec(), setup.limits, lambda step: None) as backend:
    record = next(walk(backend, Pilot(LCKMP(setup), setup)))
print(record.executed["tracking_rmse_deg"] < 1, {"pybullet", "exosim", "worlds", "sklearn"} & set(sys.modules))
"""
    with (
        emulator("cube", tmp_path, "--fast") as (_, address),
        started("-c", script, address, command=[sys.executable]) as host,
    ):
        assert host.communicate() == ("True set()\n", "")


@pytest.mark.parametrize(
    ("camera", "yes", "check", "words"),
    [
        ("realsense", True, True, "emulator only"),
        ("a.bag", False, True, "recording"),
        ("realsense", False, False, "check"),
    ],
)
def test_a_real_device_gets_no_shortcuts(camera, yes, check, words):
    with pytest.raises(InputError, match=words):
        require_real_safeguards(exosim.load_scenario("cube", check=check), Consent(True, yes), is_recording(camera))


@pytest.mark.slow
def test_the_doctor_finds_the_cameras_true_mounting_and_a_wrong_sign(tmp_path):
    path = course(tmp_path / "s.yaml", 3, faults={"camera_pitch_error_deg": -6})
    with emulator(path, tmp_path / "device") as (device, address):
        found = {row["check"]: row for row in exosim_json("doctor", "--device", address, "--camera", "emulator")}
        wrong = exosim_command("doctor", "--device", address, "--device-file", ROOT / "examples/device.toml", status=3)
        device.send_signal(signal.SIGINT)
        assert device.wait(60) == 0
    assert {found[check]["status"] for check in ("physics", "link", "latency", "encoder signs", "camera")} == {"ok"}
    expected = exosim.load_scenario(path).camera.pitch_deg - 6
    assert float(found["mounting"]["found"].split()[1].rstrip(",")) == pytest.approx(expected, abs=0.3)
    assert "sign or offset of left_knee" in wrong.stdout


def test_straight_legs_tell_nothing_of_the_signs():
    assert encoder_signs(np.zeros((2, 3)))[0] == "note"
