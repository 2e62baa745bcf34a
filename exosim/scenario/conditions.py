"""`conditions`: the imperfections of a real device, each drawn from the seed unless the scenario gives it.

The lag is the one that gives the paper's tracking error, and the noise spans that of real frames. The rest are
assumptions. A seed must mean the same device in every release, so each value has a random sequence of its own.
"""

import random
from typing import Any

from exosim.scenario.schema import Scenario
from planner.protocol import JOINTS

Range = tuple[float, float]


def _within(lab: float, rough: float) -> tuple[Range, Range]:
    return (-lab, lab), (-rough, rough)


# Key: its range under `lab`, and under `rough`.
RANGES: dict[str, tuple[Range, Range]] = {
    "faults.motor_lag_ms": ((100, 140), (80, 180)),
    "faults.camera_pitch_error_deg": _within(1, 2),
    "faults.camera_roll_error_deg": _within(1, 2),
    "faults.camera_forward_error": _within(0.005, 0.01),
    "faults.camera_up_error": _within(0.005, 0.01),
    "camera.noise": ((0.5, 2.4), (2.4, 3.5)),
    "faults.depth_fixed_share": ((1 / 3, 1 / 3), (1 / 3, 1 / 3)),
    "faults.depth_scale_error": _within(0.01, 0.02),
    "faults.depth_smear_px": ((5, 9), (9, 13)),
    "faults.depth_dropout": ((0, 0.03), (0.03, 0.1)),
    "faults.frame_age_ms": ((30, 90), (90, 150)),
    "faults.thigh_error": _within(0.005, 0.01),
    "faults.shin_error": _within(0.005, 0.01),
    "faults.ankle_stiffness_error": _within(0.2, 0.3),
    "faults.friction": ((0.6, 0.9), (0.5, 0.6)),
    "crutches.strength_error": _within(0.15, 0.25),
}
ENCODER_BIAS_DEG = _within(0.5, 1)


def with_conditions(scenario: Scenario) -> Scenario:
    """The scenario with every drawn value written out."""
    if scenario.conditions == "ideal":
        return scenario
    column = ("lab", "rough").index(scenario.conditions)

    def draw(key: str, ranges: tuple[Range, Range]) -> float:
        (low, high), share = ranges[column], random.Random(f"{key} {scenario.seed}").random()
        whole = key.endswith("_px")
        return int(low + (high + 1 - low) * share) if whole else round(low + (high - low) * share, 5)

    drawn: dict[str, dict[str, Any]] = {"faults": {}, "camera": {}, "crutches": {}}
    for key, ranges in RANGES.items():
        section, name = key.split(".")
        drawn[section][name] = draw(key, ranges)
    drawn["device"] = {
        "lag_range_ms": [float(end) for end in RANGES["faults.motor_lag_ms"][column]],
        "encoder_accuracy_deg": float(ENCODER_BIAS_DEG[column][1]),
        "ankle_stiffness_accuracy": RANGES["faults.ankle_stiffness_error"][column][1],
    }
    drawn["crutches"]["strength_accuracy"] = RANGES["crutches.strength_error"][column][1]
    sections = {}
    for section, values in drawn.items():
        given = getattr(scenario, section)
        sections[section] = given.model_copy(
            update={k: v for k, v in values.items() if k not in given.model_fields_set}
        )
    biases = {joint: draw(joint, ENCODER_BIAS_DEG) for joint in JOINTS} | scenario.faults.encoder_bias_deg
    sections["faults"] = sections["faults"].model_copy(update={"encoder_bias_deg": biases})
    return scenario.model_copy(update=sections)
