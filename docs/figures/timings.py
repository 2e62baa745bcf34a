"""The figures of speed. Leave the machine alone while they are made."""

import subprocess
import sys
import tempfile
import time
from functools import cache
from typing import Any

from threadpoolctl import threadpool_limits

import exosim
from docs.figures.work import DOCS, Table, Work
from exosim.studies.latency import STAGES

RELEASE = "b756da6"
SPEEDS = {
    "depth_frame_ms": "A depth frame of 848 × 480 under `lab`, in ms",
    "physics_x_real_time": "Physics with motors, crutches and referee, in times real time",
    "run_x_real_time": "`exosim run demo` with its start and its report, in times real time",
    "run_peak_mb": "The memory of that run, in MB",
    "ten_times_both_x": "A course of ten times the length and the obstacles, in times as long",
    "two_jobs_x": "A batch on two jobs, in times as quick as on one",
    "joint_perceived_steps_per_s": "`Joint-v0`, perceived, in steps a second",
    "joint_privileged_steps_per_s": "`Joint-v0`, privileged",
    "joint_fast_steps_per_s": "`Joint-v1`, fast",
    "joint_fast_vector_steps_per_s": "`Joint-v1`, fast, among 32 worlds",
    "bare_rollout_steps_per_s": "Bare `mujoco.rollout` of the same model, which is the limit",
    "footstep_perceived_steps_per_s": "`Footstep-v0` with pauses, perceived",
    "footstep_privileged_steps_per_s": "`Footstep-v0` with pauses, privileged",
    "footstep_fast_steps_per_s": "`Footstep-v0` with pauses, fast",
    "256_fast_worlds_mb": "The memory of a process with 256 fast worlds, in MB",
}


def _short(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


@cache
def _bench(work: Work) -> Any:
    """One run, beside the last release in a venv of its own."""
    venv, root = work.folder.parent / RELEASE, DOCS.parent
    if not (venv / "bin" / "exosim").exists():
        subprocess.run([sys.executable, "-m", "venv", venv], check=True)
        wanted = "-q", "-c", str(root / "constraints.txt"), f"git+{root.as_uri()}@{RELEASE}"
        subprocess.run([venv / "bin" / "pip", "install", *wanted], check=True)
    return work.exosim("bench", "bench", "--beside", venv)


def latency(work: Work) -> Table:
    return [
        {"Kind, and steps": f"{row['kind']}, {row['frames']}"}
        | {stage: f"{row[f'{stage}_ms']:.0f} ({row[f'{stage}_p99_ms']:.0f})" for stage in STAGES}
        | {"99th percentile in mid-stride": round(row["mid_stride_p99_ms"]), "Open3D baseline": row["baseline_ms"]}
        for row in _bench(work)["latency"]
    ]


def speeds(work: Work) -> Table:
    found = _bench(work)
    return [{"What was timed": words, "Result": _short(found[key])} for key, words in SPEEDS.items()]


def beside(work: Work) -> Table:
    return [
        {"Processor time for": row["timed"], "This exosim, ms": _short(row["ours_ms"])}
        | {f"{RELEASE}, ms": _short(row["other_ms"]), "Ratio": _short(row["share"])}
        for row in _bench(work)["beside"]
    ]


def _costs(source: Any, seed: int, model: str) -> tuple[float, float]:
    """The seconds of the processor, and the simulated ones."""
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        scenario, began = exosim.load_scenario(source, seed=seed, **{"crutches.model": model}), time.process_time()
        simulated = exosim.run(scenario, folder)["sim_time_s"]
        return time.process_time() - began, simulated


def cost(work: Work) -> Table:
    _costs("cube", 0, "planted")  # the first run loads its libraries
    table = []
    for label, own in (("`demo_on_crutches`", [0]), ("The same at seeds 1 to 3", [1, 2, 3])):
        spent = {}
        for model in ("assisted", "planted"):
            seconds, simulated = zip(*(_costs("demo_on_crutches", seed, model) for seed in own), strict=True)
            spent[model] = 1000 * sum(seconds) / sum(simulated)
        row = {"Processor time for a simulated second of": label} | {
            f"{key}, ms": f"{ms:.0f}" for key, ms in spent.items()
        }
        table.append(row | {"Ratio": f"{spent['planted'] / spent['assisted']:.2f}"})
    return table
