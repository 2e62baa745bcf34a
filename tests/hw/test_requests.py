"""The operator's requests on a device: by its own buttons, and from the terminal."""

import os
import pty
import struct

import numpy as np
import pytest
import yaml

import exosim
from hw.messages import pack_request, unpack_request
from hw.readiness import seated_signs
from hw.wire import ProtocolError
from planner.protocol import Ask, Request
from tests.exosim.test_routes import CHAIR, level, route, turn
from tests.hw.rehearsal import emulator, host_arguments
from tests.hw.test_arming import read_until
from tests.support import exosim_json, started


def written(path, *segments, **rest):
    path.write_text(yaml.safe_dump(route(*segments, **rest)))
    return path


@pytest.mark.parametrize("request_", [None, *(Request(kind, 0.9, 0.46) for kind in Ask)])
def test_a_request_crosses_the_socket_unchanged(request_):
    assert unpack_request(pack_request(request_)) == request_


@pytest.mark.parametrize("fields", [(6, 1, 0), (2, -1, 0), (2, np.nan, 0), (5, 1, np.inf)])
def test_a_malformed_request_is_a_fault(fields):
    with pytest.raises(ProtocolError):
        unpack_request(struct.pack("<Bdd", *fields))


def test_a_seated_wearer_whose_knee_reads_backwards_is_not_armed():
    seated = np.radians([[105, 95, 15]] * 2)
    assert [seated_signs(joints).status for joints in (seated, seated * [1, -1, 1])] == ["ok", "FAIL"]


@pytest.mark.slow
def test_the_emulator_does_the_whole_route(tmp_path):
    path = written(tmp_path / "s.yaml", CHAIR, level(0.5), turn(-45), CHAIR, conditions="lab", gait={"speed": 0.35})
    with emulator(path, tmp_path / "device", "--fast") as (device, address):
        host = exosim_json(*host_arguments(path, address, tmp_path / "host", "--arm", "--yes"))
        assert device.wait(60) == 0
    trace = exosim.read_run(tmp_path / "device").trace
    assert host["outcome"] == "arrived" and trace["pelvis_z"][-1] < 0.55
    assert np.degrees(trace["pelvis_yaw"][-1]) == pytest.approx(-45, abs=5)


@pytest.mark.slow
def test_a_device_with_no_buttons_is_asked_for_at_the_terminal(tmp_path):
    path, (keyboard, terminal) = written(tmp_path / "s.yaml", CHAIR, level(0.1), CHAIR), pty.openpty()
    step = "take this step?"
    at_the_chair = [("how many metres", "0,9"), ("is a seat 0.46 m high", "y"), (step, "y")]
    dialogue = [("what next?", "u"), *at_the_chair, ("what next?", "w"), (step, "f"), (step, "y")]
    dialogue += [("what next?", "d"), *at_the_chair]
    with (
        emulator(path, tmp_path / "device", "--fast", fault="no keys") as (device, address),
        started(*host_arguments(path, address, tmp_path / "host", "--arm"), stdin=terminal) as host,
    ):
        for question, answer in dialogue:
            read_until(host, question)
            os.write(keyboard, f"{answer}\n".encode())
        assert (host.wait(60), device.wait(60)) == (0, 0)
    os.close(keyboard), os.close(terminal)
    assert exosim.read_run(tmp_path / "device").summary["outcome"] == "arrived"
