"""`exosim identify`, on logs of a motor model that is written apart from the simulator's and from the fit's."""

import numpy as np
import pytest
import yaml
from rosbags.rosbag1 import Writer
from scipy.interpolate import PchipInterpolator

import exosim
from exosim.identify.findings import notes, scenario_keys
from exosim.identify.logs import read_log
from exosim.identify.motor import fit_motor
from hw.ros.topics import types
from hw.ros.waypoints import ARRAY, AUTHORS, LABEL, array_message
from planner.protocol import MOTORS
from tests.support import exosim_command, exosim_json, flat

FINE = 0.0005


def geared(told, lag, delay, play, fastest=np.inf):
    """A rotor that is driven by a late error, and a limb that it drags along by either side of a slot."""
    rotor, slot, angles = told[0], 0.0, []
    for wanted in np.append(np.full(round(delay / FINE), told[0]), told)[: len(told)].tolist():
        turn = FINE * min(max((wanted - rotor) / max(lag, FINE), -fastest), fastest)
        rotor, slot = rotor + turn, min(max(slot + turn, -play / 2), play / 2)
        angles.append(rotor - slot)
    return np.array(angles)


def logged(rng, lag=0.12, delay=0.03, play=1.0, fastest=np.inf, motors=MOTORS[:1], rate=100, seconds=40):
    """Moves of all sizes, read in whole milliradians with 0.15° of noise."""
    times, every = np.arange(0, seconds, FINE), round(1 / rate / FINE)
    columns = {"t": times[::every]}
    for motor in motors:
        knots = np.cumsum(np.append(0, rng.uniform(0.3, 1.2, 4 * seconds)))
        told = PchipInterpolator(knots, rng.uniform(0.1, 1.1, len(knots)))(times)
        made = geared(told, lag, delay, np.radians(play), fastest)[::every]
        columns |= {motor: (made + rng.normal(0, np.radians(0.15), len(made))).round(3), f"{motor}_cmd": told[::every]}
    return columns


def saved(path, columns, separator=",", point=".", encoding="utf-8"):
    rows = [
        separator.join(f"{value:.5f}".replace(".", point) for value in row)
        for row in zip(*columns.values(), strict=True)
    ]
    path.write_text("\n".join([separator.join(columns), *rows]) + "\n", encoding=encoding)
    return path


def fitted(path):
    log = read_log(path, AUTHORS)
    return log, {motor: fit_motor(*signals) for motor, signals in log.motors.items()}


@pytest.mark.parametrize("seed", range(8))
def test_lag_dead_time_and_backlash_are_found_in_40_noisy_seconds(tmp_path, seed):
    rng = np.random.default_rng(seed)
    lag, delay, play = rng.uniform((0.02, 0, 0), (0.25, 0.1, 2.5))
    fastest = rng.uniform(0.9, 1.4) if seed % 2 else np.inf
    (fit,) = fitted(saved(tmp_path / "log.csv", logged(rng, lag, delay, play, fastest)))[1].values()
    assert (fit.lag.value, fit.delay.value) == pytest.approx((lag, delay), abs=0.01)
    assert np.degrees(fit.backlash.value) == pytest.approx(play, abs=0.3)
    assert fit.delay.low <= delay <= fit.delay.high and np.degrees(fit.error) < 0.2
    assert (fit.speed.value if fit.speed else np.inf) == pytest.approx(fastest, abs=0.05)


def test_the_command_writes_keys_that_a_scenario_takes_and_a_plot_and_replaces_neither(tmp_path):
    log, out = (
        saved(tmp_path / "log.csv", logged(np.random.default_rng(0), fastest=1.2, motors=MOTORS)),
        tmp_path / "m.yaml",
    )
    printed = exosim_json("identify", log, "-o", out)
    keys = yaml.safe_load(out.read_text())
    scenario = exosim.load_scenario(flat() | keys)
    assert keys == {name: printed[name] for name in ("faults", "device")} and list(printed["motors"]) == list(MOTORS)
    assert scenario.device.delay_range_ms[0] < 30 < scenario.device.delay_range_ms[1] < 45
    assert (scenario.device.speed.hip, scenario.faults.backlash_deg) == pytest.approx((1.2, 1.0), abs=0.1)
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")
    assert "exists" in exosim_command("identify", log, "-o", out, status=2).stderr


def test_degrees_and_a_european_spreadsheet_read_as_the_plain_log(tmp_path):
    plain = logged(np.random.default_rng(1))
    degrees = {name.upper(): values if name == "t" else np.degrees(values) for name, values in plain.items()}
    headings, *rows = saved(tmp_path / "odd.csv", degrees, ";", ",").read_text().splitlines()
    (tmp_path / "odd.csv").write_text("\n".join(["Bench test;;", headings, "s;deg;deg", *rows]), "utf-16")
    log, fits = fitted(tmp_path / "odd.csv")
    expected = scenario_keys(fitted(saved(tmp_path / "plain.csv", plain))[1])
    assert scenario_keys(fits)["faults"] == pytest.approx(expected["faults"], abs=0.05)
    assert "read as degrees" in log.notes[0]


def test_it_says_what_one_slow_sweep_cannot_show(tmp_path):
    times, rng = np.arange(0, 20, FINE), np.random.default_rng(0)
    made = geared(0.05 * times, 0.12, 0.03, 0.02)[::20] + rng.normal(0, 0.002, 2000)
    path = saved(tmp_path / "log.csv", {"t": times[::20], "left_knee": made, "left_knee_cmd": 0.05 * times[::20]})
    said = " ".join(notes(*fitted(path)))
    for words in (
        "pin down the lag or the dead time or the backlash",
        "not reach the speed limit",
        "nothing of left_hip",
    ):
        assert words in said


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda log: log | {"left_hip_cmd": 0 * log["t"], "left_hip": 0 * log["t"]}, "nothing moves"),
        (lambda log: {"t": log["t"], "q1": log["left_hip"]}, "needs one column each of left_hip, left_hip_cmd"),
        (lambda log: log | {"t": np.roll(log["t"], 100)}, "log.csv:102: time runs backwards"),
        (lambda log: log | {"t": 1000 * log["t"]}, "is t in seconds"),
        (lambda log: log | {"left_hip": -log["left_hip"]}, "wrong sign"),
        (lambda log: log | {"left_hip": 0 * log["t"] + 0.3}, "is it stuck"),
        (lambda log: {name: values[::40] for name, values in log.items()}, "at least 50"),
    ],
)
def test_a_log_that_is_of_no_use_gets_its_cause(tmp_path, spoil, words):
    with pytest.raises(exosim.InputError, match=words):
        fitted(saved(tmp_path / "log.csv", spoil(logged(np.random.default_rng(0), seconds=10))))


def test_a_run_folder_gives_back_the_simulated_motors(tmp_path):
    faults, device = {"motor_lag_ms": 90, "motor_delay_ms": 40}, {"lag_range_ms": [80, 100], "delay_range_ms": [40, 40]}
    assert (
        exosim.run(exosim.load_scenario(flat(faults=faults, device=device)), tmp_path / "run")["outcome"] == "arrived"
    )
    found = scenario_keys(fitted(tmp_path / "run")[1])["faults"]
    assert (found["motor_lag_ms"], found["motor_delay_ms"]) == pytest.approx((90, 40), abs=6)
    assert found["backlash_deg"] < 0.15


def test_a_bag_of_the_authors_topics_in_their_default_mode(tmp_path):
    """Two waypoints a step, every joint at 60°/s, and readings at 10 Hz."""
    rng, times = np.random.default_rng(0), np.arange(0, 60, FINE)
    told, at, sent = np.zeros((len(times), 4)), np.zeros(4), []
    for began in np.arange(1.03, 57, 4.01):
        waypoints, now = rng.uniform(5, 60, (2, 4)), began
        sent.append((began, np.append(waypoints * (1, -1, 1, -1), np.full(8, 60.0))))
        for goal in waypoints:
            later = times >= now
            told[later] = at + np.sign(goal - at) * np.minimum(60 * (times[later, None] - now), np.abs(goal - at))
            at, now = goal, now + np.abs(goal - at).max() / 60
    made = np.column_stack([geared(joint, 0.12, 0.04, 0.0) for joint in told.T]) * (1, -1, 1, -1)
    messages = [(time, "/joint_trajectory", data) for time, data in sent]
    messages += [(time, "/angle", data) for time, data in zip(times[::200], made[::200], strict=True)]
    with Writer(tmp_path / "lab.bag") as bag:
        topics = {name: bag.add_connection(name, ARRAY, typestore=types()) for name in ("/angle", "/joint_trajectory")}
        for time, topic, data in sorted(messages, key=lambda each: each[0]):
            bag.write(
                topics[topic], round(1e9 * (1e9 + time)), types().serialize_ros1(array_message(data, LABEL), ARRAY)
            )
    found = scenario_keys(fitted(tmp_path / "lab.bag")[1])["faults"]
    assert (found["motor_lag_ms"], found["motor_delay_ms"]) == pytest.approx((120, 40), abs=5)
