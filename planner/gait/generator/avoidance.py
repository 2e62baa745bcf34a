"""The bounds that keep the swing foot and its shin from edges and obstacles."""

import numpy as np

from planner.body import Body
from planner.compiled import compiled
from planner.gait.footholds import BEHIND_ERRORS
from planner.gait.generator.legs import Legs
from planner.gait.generator.phases import Phases
from planner.gait.generator.settings import StepSettings
from planner.gait.generator.task import PHASE, SAMPLES, Hazard, Task
from planner.kinematics import Array, foot_outline, turn
from planner.kmp.rows import Rows
from planner.lanes import CELL
from planner.protocol import Setup

# Of the lines that may part a foot from a hazard. They face upwards or sideways, and for a nosing downwards too.
NORMALS = turn(np.radians(np.linspace(0, 270, 37)))
DOWNWARD = NORMALS.imag < -1e-6
BARRED = 10.0  # metres of room that no line can give


class Avoidance:
    def __init__(self, task: Task, phases: Phases, setup: Setup, settings: StepSettings) -> None:
        self._task, self._phases, self._settings, self._body = task, phases, settings, setup.body
        self._foot_error, self._rest = setup.limits.foot_error(setup.body), setup.limits.ankle_rest
        self._unsure = settings.clearing.foreseen * (not task.from_rest) + setup.limits.give(setup.body)
        self._lines: dict[tuple[int, float], list[tuple[Array, Array, Array]]] = {}  # by hazard and duration

    def bounds(self, legs: Legs, hazard: Hazard, duration: float) -> list[Rows]:
        if (key := (id(hazard), duration)) not in self._lines:
            self._lines[key] = self._lines_about(hazard, duration)
        return [_parted(legs, *lines) for lines in self._lines[key]]

    def _lines_about(self, hazard: Hazard, duration: float) -> list[tuple[Array, Array, Array]]:
        """For the foot, and the shin if need be: its samples, its outline, and how far out each line lies at each."""
        task, body, clearing, corners = self._task, self._body, self._settings.clearing, hazard.corners
        margin = clearing.margin + clearing.sigmas * hazard.sigma
        rooms = self._near_footholds(corners, (margin + self._along(duration)) * task.room)
        touching = (corners[:, None] * NORMALS.conj()).real.max(axis=0) + BARRED * DOWNWARD * (not hazard.hanging)
        parts = [(self._phases.free, foot_outline(body), touching + rooms)]
        if corners.imag.max() > min(task.origin.sole.imag, task.landing.sole.imag) + body.foot_height:
            shin = np.array([1, -1, 1, -1]) * body.shin_radius + np.array([0, 0, 1j, 1j]) * body.shin
            shin = shin * turn(-self._rest)  # it is carried along with the foot
            inner = SAMPLES[self._settings.solving.given : -1]
            room = np.full((len(inner), len(NORMALS)), margin + self._foot_error + self._unsure)
            parts.append((inner, shin, touching + room))
        return parts

    def _along(self, duration: float) -> Array:
        """Free samples × normals: along the path the foot is less sure of its place.

        A toe that comes free shoots forward, and the rim that a heel passes was seen from the other foot.
        """
        phases, clearing = self._phases, self._settings.clearing
        flick = (
            clearing.flick * np.sqrt(Body().weight / self._body.weight) * (1 - clearing.drawn_flick * phases.obstructed)
        )
        flick += clearing.late_flick * self._foot_error + self._unsure
        flicking = np.interp((PHASE[phases.free] - PHASE[phases.off]) * duration, clearing.flick_times, (1, 0))
        ahead, behind = np.maximum(self._foot_error + self._unsure, flick * flicking), BEHIND_ERRORS * self._foot_error
        behind += clearing.slid * phases.deep * phases.lowered
        return np.outer(ahead, np.maximum(-NORMALS.real, 0)) + (behind + self._unsure) * np.maximum(NORMALS.real, 0)

    def _near_footholds(self, corners: Array, rooms: Array) -> Array:
        """A rolling foot cannot keep its distance from ground that is no higher than its own. And it is asked for
        little more room than it has where it stands, or it would be dragged away.
        """
        task, phases, rolling = self._task, self._phases, self._settings.rolling
        before = corners.real.min() - phases.pivot.real + phases.obstructed * rolling.draw_back
        after = task.landing.pivot(False).real - corners.real.max()
        own, most = np.ones(len(rooms)), np.full(len(rooms), np.inf)
        for hold, share, gap in ((task.origin, phases.leaving, before), (task.landing, phases.arriving, after)):
            if hold.height_of(corners).max() < rolling.own_level:
                own = np.minimum(own, share)
            if gap > CELL:
                most = np.minimum(most, gap + self._settings.clearing.gaining * share)
        return np.asarray(np.minimum((rooms + rolling.press) * own[:, None] - rolling.press, most[:, None]))


def _parted(legs: Legs, samples: Array, outline: Array, beyond: Array) -> Rows:
    """Keep a convex outline beyond one of the lines (samples × normals) that part it from a convex hazard.

    One line serves both ends of each interval between samples, so the outline cannot cut a corner.
    """
    points = legs.outline(samples, outline)
    best = _widest(points[0], beyond)
    fresh = np.append(best[:-1] != best[1:], True)
    ends = np.concatenate([np.arange(len(best)), 1 + np.flatnonzero(fresh)])
    line = np.concatenate([best, best[fresh]])
    return legs.clear(samples[ends], (points[:, ends] * NORMALS[line, None].conj()).real - beyond[ends, line, None])


@compiled("i8[::1](c16[:, :], f8[:, :])")
def _widest(points: Array, beyond: Array) -> Array:
    """For each interval between samples: the normal along which the points are furthest `beyond` at both its ends."""
    gaps = np.full(beyond.shape, np.inf)
    for sample in range(len(points)):
        for point in points[sample]:
            for line, normal in enumerate(NORMALS):
                gap = point.real * normal.real + point.imag * normal.imag - beyond[sample, line]
                gaps[sample, line] = min(gaps[sample, line], gap)
    best = np.empty(len(points) - 1, np.int64)
    for sample in range(len(best)):
        best[sample] = np.minimum(gaps[sample], gaps[sample + 1]).argmax()
    return best
