"""Feeding a recording to a planner, to see where it would have decided otherwise."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from exosim.runs.recording import read_recording
from exosim.runs.runner import planner_for
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.loading import load_scenario
from planner.errors import InputError
from planner.gait.check import foreseen
from planner.gait.steady import swing_path
from planner.protocol import Refusal, Setup, Situation, Step
from planner.walk import Pilot

SAME_ANGLE_DEG, SAME_TIME = 0.1, 0.021


def replay(path: Path, planner: str | None = None) -> Iterator[dict[str, Any]]:
    """One row for each recorded frame. The body goes on as it did in the recording, whatever is decided now."""
    path = path / "run.mcap" if path.is_dir() else path
    stored, moments = read_recording(path)
    if stored["gait"].get("model"):
        stored["gait"]["model"] = str(path.with_name("model.json"))
    if mesh := stored["world"].get("mesh"):
        mesh["file"] = str(path.with_name(Path(mesh["file"]).name))
    if stored["device"].get("urdf"):
        stored["device"]["urdf"] = str(path.with_name(Path(stored["device"]["urdf"]).name))
    other = planner is not None and planner != stored["planner"]
    scenario = resolve(
        load_scenario(stored, **({"planner": planner, "check": None, "planner_options": {}} if other else {}))
    )
    setup = build_setup(scenario)
    chosen = planner_for(scenario, setup)
    if not hasattr(chosen, "plan"):
        raise InputError(f"{scenario.planner} does not plan steps, so it cannot be replayed")
    pilot = Pilot(chosen, setup, bool(scenario.check))
    last: tuple[Step | Refusal, Situation] | None = None
    with threadpool_limits(1):
        for index, moment in enumerate(moments):
            if moment.second_look:
                pilot.tracker.stayed()
            situation = pilot.tracker.update(moment.observation)
            decision = pilot.reconsider(*last, situation) if last and moment.second_look else pilot.choose(situation)[0]
            last = decision, situation
            if isinstance(taken := moment.decision, Step):
                onward = taken.onward and (foreseen(taken.onward, situation, setup.body, setup.limits) or taken.onward)
                pilot.tracker.stepped(replace(taken, onward=onward))
            yield {"frame": index, "t": moment.observation.time} | _compare(moment.decision, decision, situation, setup)


def _compare(recorded: Step | Refusal, replayed: Step | Refusal, situation: Situation, setup: Setup) -> dict[str, Any]:
    def words(decision: Step | Refusal) -> str:
        if isinstance(decision, Refusal):
            return f"refused: {decision.reason}"
        return f"{decision.swing.name.lower()} foot to x = {swing_path(situation, decision, setup)[1][-1].real:z.3f} m"

    row: dict[str, Any] = {"recorded": words(recorded), "replayed": words(replayed), "joint_difference_deg": None}
    if isinstance(recorded, Refusal) or isinstance(replayed, Refusal):
        return row | {"same": type(recorded) is type(replayed)}
    phase = np.linspace(0, 1, 101)
    apart = float(
        np.degrees(np.abs(recorded.at(phase * recorded.duration) - replayed.at(phase * replayed.duration)).max())
    )
    same = (
        recorded.swing == replayed.swing
        and apart < SAME_ANGLE_DEG
        and abs(recorded.duration - replayed.duration) < SAME_TIME
    )
    return row | {"joint_difference_deg": round(apart, 2), "same": bool(same)}
