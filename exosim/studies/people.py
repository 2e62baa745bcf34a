"""The mean steps of recorded people, from a folder laid out as docs/reproduce.md says."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from exosim.mocap.files import read_recording
from exosim.mocap.steps import SAMPLES, Steps, cut_steps
from exosim.textrows import number, read_rows
from planner.body import Body
from planner.gait.steady import Ground
from planner.kinematics import Array, leg_vector

# Slow level walkers whose data is reported as CC BY 4.0. The shipped model learned from them.
SLOW_WALKERS = (
    "fukuchi2018/WBDS01walkT01.c3d",
    "fukuchi2018/fukuchi_WBDS42walkT03.c3d",
    "vanderzee2022/vanderzee_p10_trial3.c3d",
)
FAST_WALKERS = ("format_samples/Gait.c3d", "vanderzee2022/p1_trial13_5strides.csv")
_OTHER_TERRAIN = {
    "camargo2021/AB06_ramp_3_l_01_01_walk-rampascent.csv": ("ramp up 9.2°", Ground(angle=np.radians(9.2))),
    "camargo2021/AB06_ramp_3_l_01_01_walk-rampdescent.csv": ("ramp down 9.2°", Ground(angle=np.radians(-9.2))),
    "scherpereel2023/AB02_incline_walk_2_up10_excerpt.csv": ("ramp up 10°", Ground(angle=np.radians(10))),
    "scherpereel2023/AB02_incline_walk_2_down10_excerpt.csv": ("ramp down 10°", Ground(angle=np.radians(-10))),
    "camargo2021/AB08_stair_2_l_01_01_walk-stairascent.csv": ("stairs up 12.7 cm", Ground(rise=0.127)),
    "camargo2021/AB06_stair_2_l_01_01_walk-stairdescent.csv": ("stairs down 12.7 cm", Ground(rise=-0.127)),
}
OBSTACLE = 0.15


@dataclass(frozen=True)
class Person:
    condition: str
    source: str
    angles: Array  # SAMPLES × (support hip, support knee, swing hip, swing knee), degrees
    stride: float
    body: Body = field(default_factory=Body)
    ground: Ground = field(default_factory=Ground)


def mean_step(path: Path, condition: str, ground: Ground | None = None) -> Person:
    steps = cut_steps(read_recording(path)).in_rhythm()
    return Person(
        condition, path.stem, np.degrees(steps.angles.mean(axis=0)), steps.stride, steps.body, ground or Ground()
    )


def recorded_people(folder: Path) -> Iterator[Person]:
    for names, condition in ((SLOW_WALKERS, "level, slow"), (FAST_WALKERS, "level, fast")):
        yield from (mean_step(folder / name, condition) for name in names if (folder / name).exists())
    if (folder / "bovi2011/sagittal_angles.csv").exists():
        yield _group_mean(folder / "bovi2011/sagittal_angles.csv")
    for name, (condition, ground) in _OTHER_TERRAIN.items():
        if (folder / name).exists():
            yield mean_step(folder / name, condition, ground)
    if files := sorted(folder.glob("obstacle_xu/*/*.xlsx")):
        cycle = np.mean([_crossing(path) for path in files], axis=0)
        yield Person(
            f"obstacle {100 * OBSTACLE:.0f} cm",
            "obstacle_xu",
            _halves(cycle),
            0.9,
            ground=Ground(obstacle=(1.5, 0.05, OBSTACLE)),
        )


def _halves(cycle: Array) -> Array:
    """One leg's whole cycle (101 × hip, knee) as a step: its first half supports while its second half swings."""
    assert SAMPLES == 51
    return np.hstack([cycle[:51], cycle[50:]])


def _group_mean(path: Path) -> Person:
    """Adults at their slowest speed. No leg lengths are given, so the default body stands in."""
    rows = [cells for _, cells in read_rows(path, 10**7) if cells[:2] == ["Adult", "XS"]]
    hip, knee = (np.array([number(c[5]) for c in rows if c[2].startswith(joint)]) for joint in ("Hip", "Knee"))
    hip -= np.degrees(np.angle(1j * leg_vector(Body(), np.radians(hip), np.radians(knee))).mean())
    angles = _halves(np.column_stack([hip, knee]))
    return Person("level, slow", "bovi2011 XS", angles, Steps(np.radians(angles)[None], Body()).stride)


def _crossing(path: Path) -> Array:
    import openpyxl

    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    curves = []
    for sheet in ("hip_angle", "knee_angle"):
        header, *rows = book[sheet].iter_rows(values_only=True)
        columns = [index for index, name in enumerate(header) if name == f"h{1000 * OBSTACLE:.0f}"]
        curves.append(np.array([[row[index] for index in columns] for row in rows[:101]], float).mean(axis=1))
    book.close()
    return np.column_stack(curves)
