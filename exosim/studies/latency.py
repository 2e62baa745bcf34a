"""Time from the last depth frame in to a checked step out, stage by stage, beside the plain pipeline's."""

import time
import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np

from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.loading import load_scenario
from exosim.studies.baseline_pipeline import plain_pipeline
from exosim.studies.probe import SPEED
from planner.baselines.paper import Paper
from planner.errors import FaultError
from planner.gait.lckmp import LCKMP
from planner.protocol import Observation, Refusal, Setup, Situation, Step
from planner.walk import Pilot, StepRecord, walk

KINDS = {"flat": "flat", "slope": "slopes", "stairs": "stairs", "obstacle": "obstacles", "clutter": "clutter"}
STAGES = (
    "stream",
    "perceive",
    "plan",
    "check",
    "total",
)  # the first comes before the last frame, and so not in the total
BASELINE_EVERY = 6  # it is slow, so it gets one frame in this many
Walk = tuple[Setup, list[Observation]]


class _Timed:
    """The default planner, with a note of the time spent inside it."""

    def __init__(self, setup: Setup) -> None:
        self._planner, self.seconds = LCKMP(setup), 0.0

    def plan(self, situation: Situation) -> Iterator[Step | Refusal]:
        began = time.perf_counter()
        for proposal in self._planner.plan(situation):
            self.seconds += time.perf_counter() - began
            yield proposal
            began = time.perf_counter()


def _record(family: str, seed: int) -> Walk:
    world = {"generate": {"family": family}}
    scenario = resolve(load_scenario({"seed": seed, "world": world, "conditions": "lab", "gait": {"speed": SPEED}}))
    setup = build_setup(scenario)
    pilot, records = Pilot(LCKMP(setup), setup), list[StepRecord]()
    pilot.listeners.append(records.append)  # only a listener gets the frames between the steps
    with simulate(scenario) as simulation:
        list(walk(simulation, pilot))
    return setup, [record.situation.observation for record in records if record.situation.observation]


def _replay(setup: Setup, observations: list[Observation]) -> Iterator[tuple[Situation, list[float]]]:
    """Each frame's situation, and its milliseconds in each of STAGES."""
    planner = _Timed(setup)
    pilot = Pilot(planner, setup)
    for observation in observations:
        began = time.perf_counter()
        for glimpse in observation.glimpses:
            pilot.tracker.see(glimpse)
        streamed = time.perf_counter() - began
        planner.seconds, began = 0.0, time.perf_counter()
        situation = pilot.tracker.update(observation)
        perceived = time.perf_counter() - began
        decision = pilot.choose(situation)[0]
        total = time.perf_counter() - began
        if isinstance(decision, Step):
            pilot.tracker.stepped(decision)
        checked = total - perceived - planner.seconds
        yield situation, [1000 * seconds for seconds in (streamed, perceived, planner.seconds, checked, total)]


def _baseline_ms(setup: Setup, situations: list[Situation]) -> list[float]:
    times, planner = [], Paper(setup)
    situations = [situation for situation in situations if situation.scene]
    for situation in [situations[0], *situations[1::BASELINE_EVERY]]:
        assert situation.observation and situation.scene
        began = time.perf_counter()
        plain_pipeline(situation.observation.frame, situation.scene.cloud.axes, planner, situation)
        times.append(1000 * (time.perf_counter() - began))
    return times[1:]  # the first loads its libraries


def _peak_mb(setup: Setup, observations: list[Observation]) -> float:
    tracemalloc.start()
    for _ in _replay(setup, observations[:6]):
        pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def latency(courses: int) -> tuple[list[dict[str, Any]], str]:
    """A row for each kind of frame and one for all; and why there is no baseline, if there is none."""
    samples: dict[str, tuple[list[list[float]], list[float], float]] = {}
    missing = ""
    for kind, family in KINDS.items():
        ours: list[list[float]] = []
        theirs: list[float] = []
        for seed in range(courses):
            setup, observations = _record(family, seed)
            situations, times = zip(*_replay(setup, observations), strict=True)
            ours += [[*own, bool(at.stance.moving)] for own, at in zip(times, situations, strict=True)]
            try:
                theirs += _baseline_ms(setup, list(situations))
            except FaultError as error:
                missing = str(error)
        samples[kind] = list(ours), theirs, _peak_mb(setup, observations)
    every = list(zip(*samples.values(), strict=True))
    samples["all"] = [t for times in every[0] for t in times], [t for times in every[1] for t in times], max(every[2])
    return [_row(kind, *figures) for kind, figures in samples.items()], missing


def _row(kind: str, ours: list[list[float]], theirs: list[float], peak: float) -> dict[str, Any]:
    """Each of `ours` has the time of every stage, and last whether the wearer was in mid-stride."""
    median, slowest = np.quantile(ours, (0.5, 0.99), axis=0)[:, :-1]
    in_stride = [total for *_, total, moving in ours if moving]
    row: dict[str, Any] = {"kind": kind, "frames": len(ours)}
    for stage, middle, tail in zip(STAGES, median, slowest, strict=True):
        row |= {f"{stage}_ms": round(middle, 1), f"{stage}_p99_ms": round(tail, 1)}
    baseline = float(np.median(theirs)) if theirs else None
    return row | {
        "mid_stride_p99_ms": round(np.quantile(in_stride, 0.99), 1) if in_stride else None,
        "peak_mb": round(peak, 1),
        "baseline_ms": baseline and round(baseline),
        "speed_up": baseline and round(baseline / median[-1], 1),
    }
