"""A route from above, as shapes for an SVG: its ground and obstacles, the path of the hips, and the footprints."""

from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from exosim.report.walked import SIDES, Walked
from planner.kinematics import Array, turn
from worlds.layout import laid_out
from worlds.shapes import Part, Role

ABOUT = 0.9  # metres that are shown about the route
LIGHTEST, DARKEST = 92, 72  # per cent, of the lowest ground and of the highest
EVERY = 20  # rows of the trace, for each point of the path


def plan_view(walked: Walked) -> dict[str, Any]:
    """Points are "x,y" with y down the page. A device's run has the route alone."""
    world, trace, body = walked.world, walked.run.trace, walked.rig.body
    parts = sorted(
        laid_out(world).within(-np.inf, np.inf) if world.turns else laid_out(world).within(-1, world.end + 1), key=_top
    )
    heights = [_top(part) for part in parts if part.role != Role.OBSTACLE]
    shades = np.interp(list(map(_top, parts)), (min(heights), max(heights) + 1e-9), (LIGHTEST, DARKEST))
    line = np.concatenate([leg.frame.outward(np.array([leg.start, leg.end])) for leg in walked.legs])
    path = (trace["pelvis_x"] + 1j * trace["pelvis_y"])[::EVERY] if walked.has_truth else line[:0]
    sole = np.array([-body.heel, body.toe, body.toe, -body.heel]) + 0.5j * body.foot_width * np.array([1, 1, -1, -1])
    prints = [
        {"side": side, "points": _points(place + sole * turn(heading))}
        for places, heading in walked.stances
        for side, place in zip(SIDES, places, strict=True)
    ]
    shown = np.concatenate([line, path])
    low, high = complex(shown.real.min(), shown.imag.min()), complex(shown.real.max(), shown.imag.max())
    size = high - low + ABOUT * (2 + 2j)
    square = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2
    return {
        "box": f"{low.real - ABOUT:.2f} {-high.imag - ABOUT:.2f} {size.real:.2f} {size.imag:.2f}",
        "width": size.real,
        "parts": [
            {
                "points": _outline(part),
                "fill": "#f0a04b" if part.role == Role.OBSTACLE else f"hsl(220 12% {shade:.0f}%)",
            }
            for part, shade in zip(parts, shades, strict=True)
        ],
        "chairs": [_outline(chair[0]) for chair, _, _ in walked.chairs],
        "landings": [_points(leg.frame.outward(leg.end + leg.turn.size * square)) for leg in walked.legs if leg.turn],
        "route": _points(line),
        "path": _points(path),
        "prints": prints,
    }


def _top(part: Part) -> float:
    return float(part.triangles[..., 2].max())


def _outline(part: Part) -> str:
    corners = part.triangles.reshape(-1, 3)[:, :2]
    return _points(corners[ConvexHull(corners, qhull_options="QJ").vertices] @ [1, 1j])


def _points(points: Array) -> str:
    return " ".join(f"{point.real:.3f},{-point.imag:.3f}" for point in points)
