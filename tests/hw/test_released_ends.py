"""Protocol version 1 is released: either end of that release, taken from git history, walks with today's other end."""

import pytest

import exosim
from tests.hw.rehearsal import emulator, host_arguments
from tests.support import ROOT, course, exosim_command


@pytest.mark.slow
@pytest.mark.parametrize("pace", [("--fast",), ()], ids=["fast", "in real time"])
@pytest.mark.parametrize("old_end", ["host", "device"])
def test_an_end_from_the_release_walks_with_the_new_other_end(tmp_path, released, old_end, pace):
    path, vendor = course(tmp_path / "s.yaml", 0.3), ("--device-file", ROOT / "examples/device.toml")
    key = {"EXOSIM_KEY": "a key that both ends share"}
    host_env, device_env = (
        key | {"PYTHONPATH": str(released if end == old_end else ROOT)} for end in ("host", "device")
    )
    with emulator(path, tmp_path / "device", *pace, *vendor, env=device_env) as (device, address):
        exosim_command(*host_arguments(path, address, tmp_path / "host", "--arm", "--yes", *vendor), env=host_env)
        assert device.wait(60) == 0
    for end in ("device", "host"):
        summary = exosim.read_run(tmp_path / end).summary
        assert (summary["outcome"], summary["joint_limit_violations"]) == ("arrived", 0)


@pytest.mark.slow
def test_that_end_really_is_the_released_one(released):
    assert "--force" not in exosim_command("sweep", "--help", env={"PYTHONPATH": str(released)}).stdout
