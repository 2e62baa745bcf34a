"""A step as plain data for steps.jsonl, and the picture of the frame behind it."""

from typing import Any

import numpy as np
from PIL import Image

from planner.gait.predict import Start, predict
from planner.gait.steady import swing_path
from planner.kinematics import Array
from planner.protocol import Refusal, Setup, Situation, Step
from planner.scene.cloud import height_sigma, rotated
from planner.scene.obstacles import tolerance
from planner.walk import StepRecord

EVERY = 4  # pixels, in the picture
PATH_POINTS, MOST_REJECTED = 30, 12  # of each path, and the rejected steps whose paths are kept
_PATCH_COLOURS = np.array([(70, 160, 90), (70, 130, 200), (150, 190, 70), (130, 110, 200)], np.uint8)


def _pairs(points: Array) -> list[list[float]]:
    return list(np.column_stack([points.real, points.imag]).round(4).tolist())


def _path(situation: Situation, step: Step, setup: Setup) -> dict[str, Any]:
    ankle = swing_path(situation, step, setup)[1]
    picked = np.linspace(0, len(ankle) - 1, PATH_POINTS).astype(int)
    return {"swing": step.swing.name.lower(), "ankle_path": _pairs(ankle[picked])}


def _predicted(situation: Situation, step: Step, setup: Setup) -> dict[str, Any]:
    """The swing foot, as the check's model has it for the body that was declared."""
    prediction = predict(step, Start(step, situation, setup.body, setup.limits))
    picked = np.linspace(0, len(prediction.times) - 1, 2 * PATH_POINTS).astype(int)
    paths = {"ankle": prediction.ankles[step.swing], "toe": prediction.soles[step.swing, -1]}
    return {} if prediction.diverged else {"predicted": {name: _pairs(path[picked]) for name, path in paths.items()}}


def describe_step(record: StepRecord, setup: Setup) -> dict[str, Any]:
    situation, decision = record.situation, record.decision
    stance, lanes = situation.stance, situation.lanes
    cells = slice(int(lanes.index(stance.hip.real - 0.6)), int(lanes.index(stance.hip.real + 1.8)))
    tops = np.where(lanes.seen, lanes.top.round(3), None)[:, cells]  # type: ignore[call-overload]
    perceived: dict[str, Any] = (
        situation.scene.describe() if situation.scene else {"terrain": "unknown", "doubt": situation.blind}
    ) | {
        "pelvis": [round(value, 4) for value in (stance.hip.real, stance.hip.imag, stance.pitch)],
        "ankles": _pairs(stance.ankles),
        "map": {"x0": round(float(lanes.x[cells.start]), 3), "left": tops[0].tolist(), "right": tops[1].tolist()},
    }
    if situation.request:
        asked = situation.request
        perceived["request"] = {"kind": asked.kind.value, "clear_m": round(asked.clear, 3), "seat_m": asked.seat}
    if any(situation.on_rail):
        perceived["on_rail"] = list(situation.on_rail)
    if situation.observation and situation.observation.vouched:
        perceived["vouched_m"] = round(situation.observation.vouched, 3)
    if situation.lag and any(situation.lag):
        perceived["lag_ms"] = [round(1000 * end) for end in situation.lag]
    planned: dict[str, Any] = {"plan_ms": round(record.plan_ms, 2), "rejected": record.rejected}
    if record.rejected_steps:
        planned["rejected_paths"] = [_path(situation, step, setup) for step in record.rejected_steps[:MOST_REJECTED]]
    if isinstance(decision, Refusal):
        planned["refusal"] = decision.reason
    else:
        path = _path(situation, decision, setup)
        planned |= path | {"duration_s": round(decision.duration, 3), "foothold": path["ankle_path"][-1]}
        planned |= _predicted(situation, decision, setup)
    time = stance.moving.time if stance.moving else situation.observation.time if situation.observation else 0.0
    return {"t": round(time, 3), "perceived": perceived, "planned": planned, "executed": record.executed or None}


def frame_picture(situation: Situation) -> Image.Image | None:
    """Depth (near is light) beside what was made of it: a colour for each patch of ground, orange for the rest."""
    if situation.observation is None:
        return None
    grid = situation.observation.frame.points(slice(None, None, EVERY), slice(None, None, EVERY))
    depth = grid[2]
    grey = np.where(depth > 0, np.clip(280 - 100 * depth, 30, 255), 0).astype(np.uint8)
    shaded = np.repeat(grey[..., None], 3, axis=2)
    labelled = shaded // 2
    scene = situation.scene
    if scene and scene.surface:
        x, y, z = points = rotated(scene.cloud.axes, grid)
        on_ground = np.abs(z - scene.surface.height(x, y)) < tolerance(height_sigma(points, depth.ravel()))
        colours = _PATCH_COLOURS[np.searchsorted([joint.x for joint in scene.surface.joints], x) % len(_PATCH_COLOURS)]
        colours[~on_ground] = (240, 140, 30)
        looked_at = ((depth.ravel() > 0) & (np.abs(y) < 0.4)).reshape(depth.shape)
        labelled[looked_at] = colours.reshape(shaded.shape)[looked_at]
    return Image.fromarray(np.hstack([shaded, labelled]))
