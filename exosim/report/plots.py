"""Still pictures. Figures are made without pyplot, so no screen and no global state is needed."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from exosim.mocap.steps import Steps
from exosim.runs.files import write_whole
from planner.body import Body
from planner.kinematics import Array
from planner.model import GaitModel
from planner.scene.scene import Scene

ANGLES = ("support hip", "support knee", "swing hip", "swing knee")


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100, bbox_inches="tight")
    return buffer.getvalue()


def save(figure: Figure, path: Path) -> Path:
    write_whole(path, png(figure))
    return path


def scene_views(scene: Scene, body: Body, foothold: tuple[int, float, float] | None) -> Figure:
    """From above and from the side, with z = 0 on the floor. `foothold` is (side, x, z) of the ankle's place."""
    figure = Figure((11, 9))
    top, side = figure.subplots(2, sharex=True)
    x, y, z = scene.cloud.points
    floor = scene.height or 0.0
    path = np.abs(y) < 0.3
    top.scatter(x, y, s=1, color="#c4c9d2")
    side.scatter(x[path], z[path] + floor, s=1, color="#c4c9d2")
    for index, plane in enumerate(scene.planes):
        top.scatter(*plane.points[:2], s=5, label=f"plane {index}")
    for patch in scene.surface.patches if scene.surface else ():
        side.plot(
            (patch.x0, patch.x1), (patch.at(patch.x0) + floor, patch.at(patch.x1) + floor), color="#2c9148", linewidth=2
        )
    for o in scene.obstacles:
        base = float(scene.surface.height(np.array([o.distance]))[0]) + floor if scene.surface else 0.0
        top.add_patch(
            Rectangle((o.distance, o.right), o.length, o.left - o.right, fill=False, color="#e07f10", linewidth=2)
        )
        if o.right < 0.3 and o.left > -0.3:
            side.add_patch(Rectangle((o.distance, base), o.length, o.height, fill=False, color="#e07f10", linewidth=2))
    if foothold:
        lane, ankle, level = foothold
        corner = (ankle - body.heel, (1 - 2 * lane) * body.lane - body.foot_width / 2)
        top.add_patch(
            Rectangle(corner, body.heel + body.toe, body.foot_width, color="#f5d312", alpha=0.8, label="foothold")
        )
        side.add_patch(Rectangle((corner[0], level), body.heel + body.toe, 0.03, color="#f5d312"))
    top.set(xlim=(-0.3, 2.6), ylim=(-0.9, 0.9), aspect=1, ylabel="left (m)", title=scene.terrain.kind)
    side.set(ylim=(-0.7, 1.0), aspect=1, xlabel="forward (m)", ylabel="up (m)")
    if scene.planes:
        top.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def learned_gait(model: GaitModel, shown: Mapping[str, Sequence[Steps]]) -> Figure:
    """For each ground, the demonstrations against the learned mean and two standard deviations."""
    figure = Figure((13, 3 * len(shown)), layout="constrained")
    for row, (ground, people) in zip(figure.subplots(len(shown), 4, squeeze=False), shown.items(), strict=True):
        angles = np.degrees(np.concatenate([steps.angles for steps in people]))
        cycle, phase = (
            model.terrains[ground].cycle if ground in model.terrains else model.cycle,
            np.linspace(0, 1, angles.shape[1]),
        )
        assert cycle is not None
        learned = cycle.regress(phase)
        for joint, axes in enumerate(row):
            mean, spread = np.degrees([learned.mean[:, joint], 2 * np.sqrt(learned.covariance[:, joint, joint])])
            axes.plot(phase, angles[..., joint].T, color="#1f66c9", linewidth=0.5, alpha=0.4)
            axes.fill_between(phase, mean - spread, mean + spread, color="#d23b32", alpha=0.2)
            axes.plot(phase, mean, color="#d23b32", linewidth=2)
            axes.set(title=f"{ground.replace('_', ' ')}: {ANGLES[joint]} (°)", xlabel="phase")
    return figure


def joint_angles(curves: dict[str, Array]) -> Figure:
    """Each curve is samples × ANGLES, in degrees, from one heel strike to the other."""
    figure = Figure((13, 3), layout="constrained")
    for index, axes in enumerate(figure.subplots(1, 4)):
        for label, angles in curves.items():
            axes.plot(np.linspace(0, 1, len(angles)), angles[:, index], label=label)
        axes.set(title=f"{ANGLES[index]} (°)", xlabel="phase")
    figure.axes[0].legend()
    return figure


def benchmark_scores(scores: Sequence[dict[str, Any]]) -> Figure:
    """One row for each planner, with its score and that score's interval, and one colour for each track."""
    figure = Figure(figsize=(7, 1 + 0.3 * len(scores)))
    axes = figure.subplots()
    for track in dict.fromkeys(line["track"] for line in scores):
        rows = [row for row, line in enumerate(scores) if line["track"] == track]
        mean, low, high = (np.array([scores[row][key] for row in rows]) for key in ("mean", "low", "high"))
        axes.errorbar(mean, rows, xerr=(mean - low, high - mean), fmt="o", capsize=3, label=f"{track} track")
    axes.set_yticks(range(len(scores)), [line["planner"] for line in scores], parse_math=False)
    axes.set(xlim=(-1.02, 1.02), ylim=(len(scores) - 0.5, -0.5), xlabel="score, with its 95 % interval")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return figure
