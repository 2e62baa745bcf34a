"""Whatever the link does, the legs hold soon after the host stops, and the host claims only what it was told."""

import signal
import time

import pytest

import exosim
from hw.messages import Kind, Mode
from tests.hw.rehearsal import Relay, emulator, host_arguments
from tests.support import course, started, wait_until

LINKS = {
    "delayed by 0.6 s": lambda sent, last: sent + 0.6,
    "a packet each 80 ms": lambda sent, last: max(sent, last + 0.08),
    "a packet each 25 ms": lambda sent, last: max(sent, last + 0.025),
    "delayed by 20 ms": lambda sent, last: sent + 0.02,
}


def interrupted(tmp_path, tamper=lambda frame, to_host: [frame], due=None, **device_options):
    """Ctrl-C, 0.3 s after the link turns bad in mid-step. The relay, the device's time then, and the host's run."""
    path = course(tmp_path / "s.yaml", 3)
    with emulator(path, tmp_path / "device", **device_options) as (_, address):
        relay = Relay(address, tamper, 0.3, due)
        with started(*host_arguments(path, relay.address, tmp_path / "host", "--arm", "--yes")) as host:
            wait_until(lambda: relay.since)
            time.sleep(0.3)
            asked = relay.states[-1][1].time
            if not (tmp_path / "host/report.html").exists() and Kind.STOP not in relay.kinds:
                host.send_signal(signal.SIGINT)
            assert host.wait(60) in (3, 130)
            assert "Traceback" not in host.stderr.read()
    return relay, asked, exosim.read_run(tmp_path / "host").summary


@pytest.mark.slow
@pytest.mark.parametrize("link", LINKS)
def test_the_legs_hold_within_250_ms_of_the_stop_by_the_devices_clock(tmp_path, link):
    relay, asked, host = interrupted(tmp_path, due=LINKS[link])
    moving = [state for _, state in relay.states if state.mode in (Mode.MOVING, Mode.STOPPING)]
    assert moving[-1].time - asked < 0.25
    assert relay.states[-1][1].mode == Mode.DISARMED and relay.states[-1][1].done == 0
    assert host["reason"] == "stopped by the operator" or host["error"] == "fault"
    assert "not confirmed" not in host["reason"]


@pytest.mark.slow
def test_a_start_that_was_held_up_on_the_way_moves_nothing(tmp_path):
    def hold_up_start(frame, to_host):
        time.sleep(0.5 * (frame[3] == Kind.START))
        return [frame]

    path = course(tmp_path / "s.yaml", 3)
    with emulator(path, tmp_path / "device") as (_, address):
        relay = Relay(address, hold_up_start, after=0)
        with started(*host_arguments(path, relay.address, tmp_path / "host", "--arm", "--yes")) as host:
            assert host.wait(60) == 3
    assert "was not started" in exosim.read_run(tmp_path / "host").summary["reason"]
    assert Mode.MOVING not in {state.mode for _, state in relay.states}


@pytest.mark.slow
def test_a_device_that_does_not_hold_is_not_said_to_have_stopped(tmp_path):
    _, _, host = interrupted(tmp_path, fault="brakes")
    assert "has not confirmed" in host["reason"] and "stopped" not in host["reason"]
    assert host["error"] == "fault"
