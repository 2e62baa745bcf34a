"""A sweep of a clinical scenario as one page for a physiotherapist: who walked, how they did, and what it rests on."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from exosim.batch.batch import Row
from exosim.batch.rates import ENDINGS, wilson
from exosim.report.pages import write_page
from exosim.scenario.building import resolve
from exosim.scenario.device_keys import hip_and_knee
from exosim.scenario.schema import Scenario
from worlds.families import lengths_for

PAGE, TAG = "clinic.html", "clinic"
TITLES = {"timed_up_and_go": "Timed Up and Go", "ten_metre_walk": "10 m walk", "six_minute_walk": "Six-minute walk"}
# Each figure: its words, its factor and its unit.
SCORES = {
    "test_time_s": ("Time of the test", 1, "s"),
    "test_speed_m_s": ("Speed over the timed 10 m", 1, "m/s"),
    "test_distance_m": ("Distance in six minutes", 1, "m"),
}
WHOLE_WALK = {"sim_time_s": ("Time of the whole walk", 1, "s"), "steps": ("Steps", 1, "")}
LOADS = {
    "left_arm_mean": ("Left arm, on average", 100, "% of the participant's weight"),
    "right_arm_mean": ("Right arm, on average", 100, "% of the participant's weight"),
    "left_arm_peak": ("Left arm, at its peak", 100, "% of the participant's weight"),
    "right_arm_peak": ("Right arm, at its peak", 100, "% of the participant's weight"),
    "foot_load_peak": ("One foot, at its peak over 20 ms", 100, "% of participant and device together"),
}
RATES = {
    "Finished unharmed": ENDINGS["arrived"],
    "Stopped, with no harm": ENDINGS["refused"],
    "Of all walks, stranded on a flight": lambda row: bool(row.get("stranded")),
    "Harmed: a fall, a collision or a joint past its limit": ENDINGS["harmed"],
    "Ran out of time, or the run broke": lambda row: not any(ended(row) for ended in ENDINGS.values()),
}
Figures = dict[str, tuple[str, int, str]]


def is_clinical(scenario: Scenario) -> bool:
    return bool(scenario.clinical_test) or TAG in map(str.lower, scenario.tags)


def write_clinic_page(out: Path, scenario: Scenario, rows: Sequence[Row]) -> Path:
    scenario = resolve(scenario)
    planners = [
        _of_planner(name, [row for row in rows if row["planner"] == name])
        for name in dict.fromkeys(row["planner"] for row in rows)
    ]
    title, versions = TITLES.get(scenario.clinical_test or "", "A clinical course"), rows[0]["versions"]
    facts = {"participant": _participant(scenario), "device": _device(scenario)}
    return write_page(
        out / PAGE, "clinic.html", title=title, scenario=scenario, planners=planners, versions=versions, **facts
    )


def _of_planner(name: str, rows: Sequence[Row]) -> dict[str, Any]:
    finished, counts = (
        list(filter(ENDINGS["arrived"], rows)),
        {words: sum(map(of, rows)) for words, of in RATES.items()},
    )
    return {
        "name": name,
        "walks": len(rows),
        "rates": [(words, count, *(100 * end for end in wilson(count, len(rows)))) for words, count in counts.items()],
        "times": _spreads(SCORES, rows) + _spreads(WHOLE_WALK, finished),
        "loads": _spreads(LOADS, rows),
        "failed": [row for row in rows if row not in finished],
    }


def _spreads(figures: Figures, rows: Sequence[Row]) -> list[tuple[Any, ...]]:
    """Of each figure that was measured: its words, unit and count, and its median, least and most."""
    found = []
    for name, (words, factor, unit) in figures.items():
        if values := [factor * row[name] for row in rows if row.get(name) is not None]:
            found.append((words, unit, len(values), *(f"{pick(values):.3g}" for pick in (np.median, min, max))))
    return found


def _participant(scenario: Scenario) -> dict[str, str]:
    wearer = scenario.wearer
    assert wearer is not None
    tall = lengths_for(1.0)
    height = wearer.height or (wearer.thigh + wearer.shin) / (tall["thigh"] + tall["shin"])
    planted, contracture = scenario.crutches.model == "planted", wearer.knee_contracture_deg
    return {
        "Height": f"about {height:.2f} m",
        "Mass": f"{wearer.mass:g} kg",
        "Held up by": "two crutches" if planted else "a therapist, as it were",
        "Strength of the arms": f"{scenario.crutches.strength:.0%} of the usual",
        "Knee contracture": f"{contracture:g}°" if contracture else "none",
        "Spasticity": f"{wearer.spasticity:g} N·m per rad/s" if wearer.spasticity else "none",
        "Spasm": f"{spasm.torque:g} N·m at {spasm.at_s:g} s" if (spasm := scenario.faults.spasm) else "none",
    }


def _device(scenario: Scenario) -> dict[str, str]:
    device, gait = scenario.device, scenario.gait
    return {
        "Model": Path(device.urdf).name if device.urdf else "exosim's own",
        "Mass": f"{device.mass:g} kg",
        "Torque at hip and knee": "{:g} and {:g} N·m".format(*hip_and_knee(device.torque)),
        "Ankle spring": f"{device.ankle_stiffness:g} N·m/rad",
        "Speed asked for": f"{gait.speed:g} m/s" if gait.speed else "a pause after each step",
        "Step check": "on" if scenario.check else "off",
    }
