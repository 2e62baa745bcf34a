"""The paper's results beside ours, as the sections of one report."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from exosim.batch.batch import Machines, run_batch
from exosim.batch.benchmark import AUTHORS_MOUNTING
from exosim.report.pages import data_url
from exosim.report.plots import ANGLES, joint_angles, png
from exosim.scenario.loading import load_scenario
from exosim.studies import perception, sensor
from exosim.studies.ideal import crossing_step, ideal_setup, steady_step
from exosim.studies.likeness import likeness, planned_angles, without_each
from exosim.studies.people import recorded_people
from planner.gait.steady import Ground, swing_path
from planner.protocol import Step

PLANNERS = ("paper", "lckmp")
# Table V: scenario → RMSE in degrees, seconds to plan.
TRIALS = {
    "flat_30_10": (3.69, 0.39),
    "flat_50_10": (3.63, 0.39),
    "flat_50_20": (3.63, 0.39),
    "flat_50_30": (3.59, 0.39),
    "flat_70_10": (3.53, 0.39),
    "kerb": (3.30, 0.55),
    "slope_up": (3.43, 0.40),
    "slope_down": (3.18, 0.39),
    "cube": (2.88, 0.83),
    "cylinder": (3.30, 0.90),
    "rectangle": (3.81, 0.92),
    "large_obstacle": (4.78, 0.87),
}
# Table III: its nearest condition to each of ours. "level" is the mean of its two subjects that were not trained on.
CORRELATIONS = {
    "level": (0.975, 0.375, 0.935, 0.92),
    "stairs up": (0.99, 0.90, 0.84, 0.74),
    "stairs down": (0.94, 0.41, 0.93, 0.83),
    "ramp up": (0.97, 0.92, 0.92, 0.73),
    "ramp down": (0.92, 0.56, 0.77, 0.47),
}


@dataclass(frozen=True)
class Section:
    title: str
    note: str
    rows: list[dict[str, Any]] = field(default_factory=list)
    picture: str | None = None


def _four(values: Any, digits: int) -> str | None:
    return None if values is None else " ".join(f"{value:.{digits}f}" for value in values)


def perception_section(out: Path, data: Path | None) -> list[Section]:
    return [Section("Perception (Table I)", perception.NOTE, perception.mean_of_draws())]


def sensor_section(out: Path, data: Path | None) -> list[Section]:
    indexed = [
        folder
        for folder in ((data / "depth", data.parent / "depth") if data else ())
        if (folder / "index.json").exists()
    ]
    missing = "" if indexed else " For the real frames, give --data with a folder that holds depth/index.json."
    return [
        Section(
            "The simulated sensor and real frames",
            sensor.NOTE + missing,
            sensor.sensor_rows(indexed[0] if indexed else None),
        )
    ]


def correlation_sections(out: Path, data: Path | None) -> list[Section]:
    title = "Likeness to people (Table III)"
    people = list(recorded_people(data)) if data else []
    if not data or not people:
        return [Section(title, "Not run: give --data with the folder of human gait recordings.")]
    rows, picture = [], None
    scores: dict[str, list[Any]] = {name: [] for name in PLANNERS}
    others = without_each(data)
    for person in people:
        published = next((r for name, r in CORRELATIONS.items() if person.condition.startswith(name)), None)
        row = {"condition": person.condition, "recording": person.source[:24], "published r": _four(published, 2)}
        curves = {name: planned_angles(name, person, others.get(person.source)) for name in PLANNERS}
        for name, angles in curves.items():
            r, rmse = (None, None) if angles is None else likeness(angles, person.angles)
            scores[name].append(r)
            row |= {f"{name} r": _four(r, 2), f"{name} RMSE °": _four(rmse, 1)}
        rows.append(row)
        drawn = {name: angles for name, angles in curves.items() if angles is not None}
        picture = picture or data_url(png(joint_angles({person.source: person.angles} | drawn)), "png")
    groups = {
        "mean: left out": [person.source in others for person in people],
        "mean: level": [person.condition.startswith("level") for person in people],
        "mean: other terrain": [not person.condition.startswith("level") for person in people],
    }
    for label, members in groups.items():
        chosen = np.flatnonzero(members)
        means = {name: [scores[name][i] for i in chosen if scores[name][i] is not None] for name in PLANNERS}
        rows.append(
            dict.fromkeys(rows[0])
            | {"condition": label}
            | {f"{n} r": _four(np.mean(r, axis=0), 2) for n, r in means.items() if r}
        )
    note = (
        f"In the order {', '.join(ANGLES)}. Each of the three walkers whom the shipped model learned from is scored "
        "with a model of the other two, though the gait's settings were chosen on them. Our data differs from the "
        "paper's: we do not train on van der "
        "Zee's subject 1; the ramps and stairs are one or two strides "
        "each, mostly transitions; the risers are 12.7 cm, not 15.2; "
        "our stairs are taken one tread at a time and the recorded "
        "ones are not; strides are capped at what crutches can hold; "
        "and the obstacle data does not say which leg leads."
    )
    return [Section(title, note, rows, picture)]


def path_sections(out: Path, data: Path | None) -> list[Section]:
    sizes = (5, 10, 15, 20)
    panels = {
        "stairs up (cm)": {n: Ground(rise=n / 100) for n in sizes},
        "stairs down (cm)": {n: Ground(rise=-n / 100) for n in sizes},
        "slope up (°)": {n: Ground(angle=np.radians(n)) for n in sizes},
        "slope down (°)": {n: Ground(angle=-np.radians(n)) for n in sizes},
        "obstacle (cm)": {n: Ground(obstacle=(1.2, n / 100, n / 100)) for n in (*sizes, 25)},
    }
    figure, setup = Figure((13, 14), layout="constrained"), ideal_setup(0.6)
    for row, (title, grounds) in zip(figure.subplots(len(panels), 2, sharey="row"), panels.items(), strict=True):
        for axes, planner in zip(row, PLANNERS, strict=True):
            for index, (size, ground) in enumerate(grounds.items()):
                before, step = (crossing_step if ground.obstacle else steady_step)(planner, setup, ground)
                if not isinstance(step, Step):
                    axes.plot([], [], f"C{index}", label=f"{size}: refused")
                    continue
                origin, lanes = before.stance.feet[step.swing].sole, before.lanes
                ankle, near = swing_path(before, step, setup)[1] - origin, np.abs(lanes.x - origin.real - 0.45) < 0.6
                axes.plot(ankle.real, ankle.imag, f"C{index}", label=str(size))
                axes.plot(
                    lanes.x[near] - origin.real, lanes.top[step.swing, near] - origin.imag, f"C{index}:", linewidth=1
                )
            axes.set(title=f"{planner}: {title}", xlim=(-0.15, 1.05))
            axes.legend(loc="upper right")
    note = (
        "The swing ankle's path over the ground (dotted), in metres, at a "
        "preferred stride of 0.6 m. `paper` is drawn as planned, unchecked."
    )
    return [Section("Foot paths", note, picture=data_url(png(figure), "png"))]


def trial_sections(out: Path, data: Path | None) -> list[Section]:
    scenarios = [
        load_scenario(name, planner=planner, name=f"{name}-{planner}", conditions="lab", camera=AUTHORS_MOUNTING)
        for name in TRIALS
        for planner in PLANNERS
    ]
    results = {row["name"]: row for row in run_batch(scenarios, out / "trials", "the paper's trials", Machines())}
    rows = []
    for name, (rmse, seconds) in TRIALS.items():
        row: dict[str, Any] = {"trial": name, "published °": rmse, "published ms": round(1000 * seconds)}
        for planner in PLANNERS:
            run = results[f"{name}-{planner}"]
            row |= {
                planner: run["outcome"],
                f"{planner} scuffs": run["scuffs"],
                f"{planner} °": run["tracking_rmse_deg"],
            }
            row[f"{planner} ms"] = round(run["plan_ms_median"] or 0)
        rows.append(row)
    note = (
        "Tracking RMSE and time from frame to trajectory. The published "
        "figures are a real UANGO's and a Celeron's; ours are "
        "simulated motors' and this computer's, under `lab` with the authors' mounting."
    )
    return [Section("Device trials (Table V)", note, rows)]


PARTS: dict[str, Callable[[Path, Path | None], list[Section]]] = {
    "perception": perception_section,
    "sensor": sensor_section,
    "correlations": correlation_sections,
    "paths": path_sections,
    "trials": trial_sections,
}
