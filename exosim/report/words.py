"""A run and its steps in a reader's words. Steps are counted from 1, though steps.jsonl counts them from 0."""

from collections.abc import Iterator, Mapping
from typing import Any

from exosim.runs.folder import Run

Record = dict[str, Any]  # a line of steps.jsonl, or an event in one
ASKED = {
    "short": "short steps",
    "left": "a turn to the left",
    "right": "a turn to the right",
    "stand": "standing up",
    "sit": "sitting down",
}
LEVEL = 0.015  # metres up or down that are not worth a word
MISSING = 0.1  # seconds by which a whole trace may end before its summary's time


def step_name(step: Record) -> str:
    return f"step {step['step'] + 1}"


def deed(step: Record) -> str:
    """What the step did, or why there was none."""
    plan, asked = step["planned"], step["perceived"].get("request", {}).get("kind")
    if "refusal" in plan:
        return f"Refused: {plan['refusal']}."
    if asked in ("stand", "sit"):
        return f"{ASKED[asked].capitalize()} is to take {plan['duration_s']:.1f} s."
    forward, up = (end - start for start, end in zip(plan["ankle_path"][0], plan["ankle_path"][-1], strict=True))
    way = f"{abs(forward):.2f} m {'forward' if forward >= 0 else 'back'}"
    way += f" and {_cm(up)} {'up' if up > 0 else 'down'}" * (abs(up) > LEVEL)
    return f"The {plan['swing']} foot is to go {way} in {plan['duration_s']:.1f} s."


def account(step: Record) -> list[str]:
    """What was asked, seen, planned and done, a sentence each."""
    seen, plan, done = step["perceived"], step["planned"], step["executed"] or {}
    lines = []
    if asked := seen.get("request"):
        clear = f", with {asked['clear_m']:.2f} m clear all round" * bool(asked["clear_m"])
        lines.append(f"The operator asked for {ASKED[asked['kind']]}{clear}.")
    lines += [*_sights(seen), deed(step), f"Deciding took {plan['plan_ms']:.0f} ms."]
    if done.get("tracking_rmse_deg") is not None:
        lines.append(f"The joints followed their commands to {done['tracking_rmse_deg']:.2f}° RMS.")
    return lines


def _sights(seen: Record) -> Iterator[str]:
    stairs, slope = seen.get("stairs") or {}, seen.get("slope") or {}
    if (rise := stairs.get("rise_m")) is not None:
        tread = f" and treads of {_cm(stairs['tread_m'])}" if stairs.get("tread_m") else ""
        yield f"The frame showed risers of {_cm(rise)} {'up' if rise > 0 else 'down'}{tread}{_ahead(stairs, 'edge_m')}."
    elif (angle := slope.get("angle_deg")) is not None:
        way = "up" if angle > 0 else "down"
        yield f"The frame showed a slope of {abs(angle):.1f}° {way}{_ahead(slope, 'start_m')}."
    elif seen["terrain"] == "flat":
        yield "The frame showed level ground."
    if seen.get("doubt"):
        yield f"The frame left a doubt: {seen['doubt']}."
    for thing in seen.get("obstacles", []):
        size = f"{_cm(thing['height_m'])} high and {_cm(thing['length_m'])} long"
        yield f"It showed an obstacle that is {size}{_ahead(thing, 'distance_m')}."


def _ahead(figures: Record, key: str) -> str:
    return "" if figures.get(key) is None else f", {figures[key]:.2f} m ahead of the camera"


def _cm(metres: float) -> str:
    return f"{abs(100 * metres):.0f} cm"


def notices(run: Run) -> list[str]:
    """What a reader must know before they trust the rest of the page."""
    found, traced = [], run.trace["t"][-1] if len(run.trace["t"]) else 0.0
    if run.summary["error"] in ("killed", "interrupt"):
        found.append(f"This run was cut short after {traced:.1f} s, so it has no verdict.")
    elif traced < (run.summary["sim_time_s"] or 0) - MISSING or len(run.steps) < run.summary["steps"]:
        held = f"{traced:.1f} of its {run.summary['sim_time_s']:.1f} s, and {len(run.steps)} steps"
        found.append(f"This run's files were cut short: they hold {held}.")
    if any(step["planned"] is None and step["perceived"] is None for step in run.steps[:1]) and run.summary["steps"]:
        found.append("A policy drove the joints, so no step was checked.")
    elif not run.scenario.check:
        found.append("The step check was off, so every step was taken as it was planned.")
    return found


def differences(one: Run, other: Run) -> list[tuple[str, Any, Any]]:
    """Each key of the scenario that differs, with both values. Another course is one difference."""
    first, second = (dict(_flat(run.scenario.model_dump(mode="json", exclude={"world"}))) for run in (one, other))
    found = [(key, first.get(key), second.get(key)) for key in first | second if first.get(key) != second.get(key)]
    return [line for line in found if line[0] not in ("name", "description") and not line[0].startswith("expect.")]


def _flat(keys: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in keys.items():
        yield from _flat(value, f"{above}{key}.") if isinstance(value, dict) else [(above + key, value)]
