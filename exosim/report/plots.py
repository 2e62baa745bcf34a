"""Still pictures. Figures are made without pyplot, so no screen and no global state is needed."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from exosim.report.pages import events_of
from exosim.runs.files import write_whole
from exosim.runs.folder import Run
from exosim.scenario.building import build_setup, build_world
from planner.body import Body
from planner.gait.model import GaitModel
from planner.kinematics import Array, foot_outline, leg_vector, turn
from planner.mocap.steps import Steps
from planner.perception.scene import Scene

SIDE_COLOURS = {"left": "#1f66c9", "right": "#d23b32"}
ANGLES = ("support hip", "support knee", "swing hip", "swing knee")


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100, bbox_inches="tight")
    return buffer.getvalue()


def save(figure: Figure, path: Path) -> Path:
    write_whole(path, png(figure))
    return path


def side_view(run: Run) -> Figure:
    """The course, the body at the end of each step, and both ankles' paths; of a long run, the last 12 m."""
    world, body, trace = build_world(run.scenario.world), build_setup(run.scenario).body, run.trace
    figure = Figure((14, 5))
    axes = figure.subplots()
    x, z = np.array([point for span in world.spans for point in ((span.x0, span.z0), (span.x1, span.z1))]).T
    axes.fill_between(x, z, z.min() - 1, color="#d9dce2")
    for obstacle in world.obstacles:
        bottom, top = world.extent(obstacle)
        axes.add_patch(Rectangle((obstacle.x, bottom), obstacle.length, top - bottom, color="#f0a04b"))
    hip = trace["pelvis_x"] + 1j * trace["pelvis_z"]
    ends = [step["executed"]["t_end"] for step in run.steps if step["executed"]]
    rows = np.minimum(np.searchsorted(trace["t"], ends), len(hip) - 1).astype(int)
    for side, colour in SIDE_COLOURS.items():
        thigh, knee = trace[f"{side}_hip"] - trace["pelvis_pitch"], trace[f"{side}_knee"]
        ankle = hip + leg_vector(body, thigh, knee)
        legs = np.stack([hip, hip - 1j * body.thigh * turn(thigh), ankle])[:, rows]
        feet = (ankle + turn(thigh - knee + trace[f"{side}_ankle"]) * foot_outline(body)[[0, 1, 2, 3, 4, 0], None])[
            :, rows
        ]
        axes.plot(legs.real, legs.imag, feet.real, feet.imag, color=colour, linewidth=0.7, alpha=0.6)
        axes.plot(ankle.real, ankle.imag, color=colour, label=f"{side} ankle")
    for event in events_of(run):
        if "x" in event:
            axes.plot(event["x"], event["z"], "kx", markersize=10)
    last = hip.real[-1] + 1.2
    shown = hip.imag[hip.real > last - 12]
    axes.set(
        xlim=(max(-0.5, last - 12), last),
        ylim=(shown.min() - 1.3, shown.max() + 0.3),
        aspect=1,
        xlabel="x (m)",
        ylabel="z (m)",
    )
    axes.set_title(": ".join(filter(None, (run.summary["outcome"], run.summary["reason"][:120]))), parse_math=False)
    axes.legend(loc="lower right")
    return figure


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


def learned_gait(model: GaitModel, people: Sequence[Steps]) -> Figure:
    """Demonstrations against the learned mean and two standard deviations, in the frame of the step's start."""
    figure = Figure((12, 7), layout="constrained")
    phase = np.linspace(0, 1, people[0].angles.shape[1])
    parts = (
        (
            "swing",
            np.concatenate([p.swing_ankle for p in people]),
            1.0,
            ("swing ankle x (leg lengths)", "swing ankle z (leg lengths)"),
        ),
        (
            "support",
            np.concatenate([p.angles[..., :2] for p in people]),
            180 / np.pi,
            ("support thigh (°)", "support knee (°)"),
        ),
    )
    for row, (part, shown, scale, titles) in zip(figure.subplots(2, 2), parts, strict=True):
        learned = model.frames(part, phase)[0]
        for output, axes in enumerate(row):
            mean, spread = scale * learned.mean[:, output], 2 * scale * np.sqrt(learned.covariance[:, output, output])
            axes.plot(phase, scale * (shown - shown[:, :1])[..., output].T, color="#1f66c9", linewidth=0.5, alpha=0.4)
            axes.fill_between(phase, mean - spread, mean + spread, color="#d23b32", alpha=0.2)
            axes.plot(phase, mean, color="#d23b32", linewidth=2)
            axes.set(title=f"{titles[output]}, from its start", xlabel="phase")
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
