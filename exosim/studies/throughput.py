"""Speed of everything around the planner: camera, physics, whole runs and batches."""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter

from exosim.batch.batch import Machines, Resuming, run_batch
from exosim.batch.scoring import course_runs
from exosim.runs.runner import run, simulate
from exosim.scenario.building import resolve
from exosim.scenario.loading import load_scenario
from exosim.sim.bullet import pybullet
from exosim.sim.physics import JOINTS, PERIOD
from exosim.sim.simulation import Simulation
from planner.kinematics import Array

STANDING, TURNS = 0.5, 15  # simulated seconds in each timing of the physics, and how often each rival is timed
NEAR, FAR = 0.1, 10.0
# The command, reporting its own peak memory: a child's rusage would count what it shared with its parent before exec.
WATCHED = """
import atexit, pathlib, sys
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: status.exists() and print(status.read_text(), file=sys.stderr))
from exosim.cli import main
main()
"""


def _seconds(work: Callable[[], Any], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def _in_turn(*timings: Callable[[], float]) -> list[float]:
    """The median of each. They take turns, so that a machine whose speed drifts slows all alike."""
    return list(np.median([[timing() for timing in timings] for _ in range(TURNS)], axis=0).tolist())


def tiny_renderer_depth(simulation: Simulation) -> Array:
    """PyBullet's own depth image through our camera.

    It samples a column at its left edge and a row at its lower one.
    """
    lens, (origin, axes) = simulation.physics.rig.intrinsics, simulation.camera.pose()
    view = pybullet.computeViewMatrix(origin, origin + axes[:, 2], -axes[:, 1])
    left, top = -lens.cx / lens.fx * NEAR, (lens.cy + 1) / lens.fy * NEAR
    frustum = left, left + lens.width / lens.fx * NEAR, top - lens.height / lens.fy * NEAR, top, NEAR, FAR
    buffer = simulation.physics.client.getCameraImage(
        lens.width, lens.height, view, pybullet.computeProjectionMatrix(*frustum), renderer=pybullet.ER_TINY_RENDERER
    )[3]
    return np.asarray(FAR * NEAR / (FAR - (FAR - NEAR) * np.reshape(buffer, (lens.height, lens.width))))


def camera_disagreement(simulation: Simulation) -> float:
    """The largest difference from TinyRenderer, in metres, away from edges and from the legs, which it draws
    with cuffs.
    """
    ours, theirs = simulation.camera.true_depth(), tiny_renderer_depth(simulation)
    inverse = 1 / ours
    bend = np.abs(np.diff(inverse, 2, axis=0, prepend=0, append=0)) + np.abs(
        np.diff(inverse, 2, axis=1, prepend=0, append=0)
    )
    legs = ours < simulation.camera.true_depth(legs=False)
    smooth = ~maximum_filter(bend > 1e-5, 7) & ~maximum_filter(legs, 61) & (ours < 2.0)
    return float(np.abs(ours - theirs)[smooth].max())


def camera_and_physics() -> dict[str, float]:
    with simulate(resolve(load_scenario("demo", conditions="lab")), visible=True) as simulation:
        camera = simulation.camera
        ours, theirs = _in_turn(
            lambda: _seconds(camera.frame, 10), lambda: _seconds(partial(tiny_renderer_depth, simulation))
        )
        apart = camera_disagreement(simulation)
    with simulate(resolve(load_scenario("demo"))) as simulation, simulate(resolve(load_scenario("demo"))) as other:
        physics, steps = other.physics, range(round(STANDING / PERIOD))
        physics.client.setJointMotorControlArray(physics.robot, JOINTS, pybullet.POSITION_CONTROL, physics.angles)
        full, bare = _in_turn(
            lambda: _seconds(lambda: simulation.stand(STANDING)),
            lambda: _seconds(lambda: [physics.client.stepSimulation() for _ in steps]),
        )
    return {
        "depth_frame_ms": 1000 * ours,
        "tiny_renderer_ms": 1000 * theirs,
        "depth_speed_up": theirs / ours,
        "depth_disagreement_mm": 1000 * apart,
        "physics_x_real_time": STANDING / full,
        "bare_step_x_real_time": STANDING / bare,
        "physics_share_of_bare": bare / full,
    }


def watched_run(*arguments: str) -> tuple[dict[str, Any], float | None]:
    """The summary of `exosim run` in a process of its own, and its peak memory in MB where the system tells it."""
    command = [sys.executable, "-P", "-c", WATCHED, "run", *arguments, "--json"]
    walked = subprocess.run(command, capture_output=True, text=True)
    peak = re.search(r"VmHWM:\s*(\d+)", walked.stderr)
    return json.loads(walked.stdout), int(peak[1]) / 1000 if peak else None


def whole_runs() -> dict[str, float]:
    """The command as a user runs it, start-up and report included; then how the time grows with the course."""
    command = [sys.executable, "-P", "-m", "exosim"]
    with tempfile.TemporaryDirectory() as scratch:
        began = time.perf_counter()
        summary, peak = watched_run("demo", "--out", f"{scratch}/demo")
        figures = {"run_x_real_time": summary["sim_time_s"] / (time.perf_counter() - began)}
        if peak:
            figures["run_peak_mb"] = peak

        def cost(length: float, obstacles: int) -> float:
            boxes = [
                {"kind": "box", "x": 1.0 + 1.5 * n, "length": 0.1, "width": 0.4, "height": 0.08}
                for n in range(obstacles)
            ]
            scenario = load_scenario({"world": {"segments": [{"kind": "flat", "length": length}], "obstacles": boxes}})
            return _seconds(lambda: run(scenario, f"{scratch}/{length}-{obstacles}"))

        cost(1, 0)  # the first run loads its libraries
        figures |= {"ten_times_length_x": cost(30, 0) / cost(3, 0), "ten_times_both_x": cost(30, 20) / cost(3, 2)}
    return figures | {"help_s": _seconds(lambda: subprocess.run([*command, "--help"], capture_output=True), 7)}


def two_jobs(runs: int = 16) -> dict[str, float]:
    scenarios = course_runs([("flat", seed, 1.0) for seed in range(runs)], ["lckmp"])
    with tempfile.TemporaryDirectory() as scratch:
        one, two = (
            _seconds(partial(run_batch, scenarios, Path(scratch, str(n)), "", Machines(n), Resuming({"bench": True})))
            for n in (1, 2)
        )
    return {"two_jobs_x": one / two}
