"""All four joints of one step over open ground: LC-KMP, with its bounds linearised again at each pass.

The demonstrations give the shape. A cost keeps the crutches' force low, and the bounds keep the step safe.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from planner.gait.flowing.cycle import SWAPPED
from planner.gait.flowing.legs import Legs
from planner.gait.flowing.settings import FlowSettings
from planner.gait.references import PHASE
from planner.kinematics import Array, Foothold, foot_outline, smoothstep, turn
from planner.kmp.coupled import Coupled, Rows
from planner.kmp.problem import InfeasibleError
from planner.kmp.reference import Reference
from planner.protocol import Setup

SAMPLES = np.arange(len(PHASE))
GIVEN = 2  # samples that the start's angles and speeds leave little say in
GRADE_BASE = 0.04  # metres over which the floor's grade is taken
LEAST_ARM = 0.05  # metres; with the ankle more nearly over the toe, friction shares the spring's moment


@dataclass(frozen=True)
class State:
    angles: Array
    speeds: Array


@dataclass(frozen=True)
class Task:
    """Without `ends` the step is a steady one, which ends as the next would begin."""

    support: Foothold
    origin: Foothold  # of the swing foot
    landing: Foothold
    floor: Callable[[Array], Array]  # the height of the swing foot's lane at each x
    duration: float
    lag: float
    ends: tuple[State, State] | None = None  # where it starts, and where it should be near at the end
    misfit: complex = 0j  # where the swing ankle is, less where the start puts it


@dataclass(frozen=True)
class Path:
    angles: Array  # at each phase
    speeds: Array
    duration: float

    def state(self, sample: int) -> State:
        return State(self.angles[sample], self.speeds[sample])


def plan_path(task: Task, reference: Reference, setup: Setup, settings: FlowSettings) -> Path:
    task = replace(task, origin=replace(task.origin, sole=task.origin.sole - 1j * settings.bearing))
    terms, problem = _Terms(task, reference, setup, settings), Coupled(reference, settings.decay, settings.lam)
    angles, (fewest, most) = reference.mean, settings.passes
    for count in range(1, most + 1):
        legs = Legs(setup.body, angles, terms.base)
        solved, slack = problem.solve(terms.costs(legs), terms.exact(legs), terms.bounds(legs), settings.give)
        move = solved - angles
        angles = angles + move * (1.0 if count <= fewest else settings.damping)
        if count >= fewest and np.abs(move).max() < settings.converged:
            break
    if slack > settings.most_slack:
        raise InfeasibleError(f"no path at this pace: the best is {1000 * slack:.0f} mm short of its bounds")
    return Path(angles, terms.rate @ angles, task.duration)


class _Terms:
    def __init__(self, task: Task, reference: Reference, setup: Setup, settings: FlowSettings) -> None:
        self._task, self._reference, self._setup, self._settings = task, reference, setup, settings
        self._interval = task.duration / (len(PHASE) - 1)
        self.rate = np.asarray(np.gradient(np.eye(len(PHASE)), self._interval, axis=0, edge_order=2))
        self.base = task.support.ankle(setup.body) + task.misfit * (1 - smoothstep(PHASE / settings.righting))
        shown = Legs(setup.body, reference.mean, self.base)
        # The foot comes free where the demonstrated leg would lift a toe that is square to the shin.
        toe = task.origin.height_of(shown.point(foot_outline(setup.body)[1])[0])
        earliest, latest = (round(share * SAMPLES[-1]) for share in settings.lift_off)
        self._off = earliest + int(np.append(toe[earliest:latest] > 0, True).argmax())
        self._on = round((1 - settings.settling) * SAMPLES[-1])
        self._toe_first = bool(shown.shin[self._on] < task.landing.slope)

    def costs(self, legs: Legs) -> Rows:
        """Each row is in standard deviations."""
        settings, mean = self._settings, self._reference.mean.ravel()
        force = legs.toppling(self._differences(2), self._pressure(legs))
        jerk = _each_joint(self._differences(3)) / settings.jerk
        parts = [Rows(force.matrix / settings.crutch, force.low / settings.crutch), Rows(jerk, jerk @ mean)]
        parts.append(Rows(_each_joint(self._differences(2)) / settings.acceleration, 0.0))
        if self._task.ends:
            last = self._task.ends[1]
            for rows, aim, spread in zip(self._at(-1), (last.angles, last.speeds), settings.handing_over, strict=True):
                parts.append(Rows(rows / spread, aim / spread))
        return Rows.join(parts)

    def exact(self, legs: Legs) -> Rows:
        task, (ankle, gradient) = self._task, legs.point()
        end = task.landing.ankle(legs.body) - 1j * self._settings.press
        parts = [legs.rows(SAMPLES[-1:], part(ankle), part(gradient), part(end)) for part in (np.real, np.imag)]
        if task.ends:
            parts += map(Rows, self._at(0), (task.ends[0].angles, task.ends[0].speeds))
        else:
            parts += [Rows(first - last[SWAPPED], 0.0) for first, last in zip(self._at(0), self._at(-1), strict=True)]
        return Rows.join(parts)

    def bounds(self, legs: Legs) -> Rows:
        task, settings, (ankle, gradient) = self._task, self._settings, legs.point()
        peak = np.array([self._off + ankle.imag[self._off : self._on].argmax()])
        lifted = task.origin.ankle(legs.body).imag + self._setup.preferences.step_height
        stillness = np.array([gradient[-1].real, gradient[-1].imag]) @ self._at(-1)[1] * settings.speed_slack
        length = (task.landing.sole - task.support.sole).real
        still = settings.landed_speed * settings.speed_slack
        return Rows.join(
            [
                *self._rolling(legs, SAMPLES[1 : self._off + 1], task.origin, True, complex(ankle[0])),
                *self._rolling(legs, SAMPLES[self._on : -1], task.landing, self._toe_first, complex(ankle[-1])),
                self._letting_go(legs),
                self._within_crutches(legs),
                *self._swinging(legs),
                *self._within_joints(),
                legs.rows(peak, ankle.imag, gradient.imag, lifted),
                legs.rows(SAMPLES[-1:], *legs.centre(), *np.multiply(settings.standing, length)),
                Rows(stillness, -still, still),
            ]
        )

    def _rolling(self, legs: Legs, samples: Array, hold: Foothold, on_toe: bool, resting: complex) -> list[Rows]:
        """While the foot touches, its ankle keeps its distance from the pivot, and stays above where it is flat."""
        settings, (ankle, gradient), along = self._settings, legs.point(), turn(-hold.slope)
        arm, radius = ankle - hold.pivot(on_toe), abs(resting - hold.pivot(on_toe))
        outward = np.conj(arm / np.abs(arm))
        # The more nearly the ankle is over the pivot, the further a small stray makes the pivot slide.
        gain = 1 / np.maximum(np.abs((arm * along).real / np.abs(arm)), settings.least_cosine)
        slide = settings.toe_slide if on_toe else settings.heel_slide
        lowest = min(legs.body.foot_height, hold.height_of(resting)) - settings.press
        return [
            legs.rows(
                samples, gain * (np.abs(arm) - radius), ((gain * outward)[:, None] * gradient).real, -slide, slide
            ),
            legs.rows(samples, hold.height_of(ankle), (gradient * along).imag, lowest),
        ]

    def _letting_go(self, legs: Legs) -> Rows:
        """A foot on its tip is a strut, and stays down until the ankle has drawn away from it."""
        (ankle, gradient), (drawn, after) = legs.point(), self._settings.release
        arm = ankle - self._task.origin.pivot(True)
        outward = (np.conj(arm / np.abs(arm))[:, None] * gradient).real
        return legs.rows(np.array([self._off + after]), np.abs(arm) - abs(arm[0]), outward, drawn)

    def _swinging(self, legs: Legs) -> list[Rows]:
        """The sole stays above the floor, and the corner that touches rises before it moves away."""
        task, settings, body = self._task, self._settings, legs.body
        free = SAMPLES[self._off : self._on + 1]
        leaving, arriving = (
            np.clip(gone / SAMPLES[-1] / settings.ramp, 0, 1) for gone in (free - free[0], free[-1] - free)
        )
        margin = settings.floor_margin * np.minimum(leaving, arriving) ** 0.6 - settings.press
        parts, (heel, toe) = [], foot_outline(body)[:2]
        for hold, on_toe, share in ((task.origin, True, leaving), (task.landing, self._toe_first, arriving)):
            pivot, (corner, gradient), near = hold.pivot(on_toe), legs.point(toe if on_toe else heel), share < 1
            # Where a foot bridges a change of slope, its pivot lies a little under the map.
            margin -= max(float(task.floor(np.array(pivot.real))) - pivot.imag, 0) * (1 - share)
            room = np.where(share > 0, settings.stray[0], settings.toe_slide) + settings.stray[1] * share**1.5
            parts.append(legs.rows(free[near], corner.real - pivot.real, gradient.real, -room[near], room[near]))
        for arm in (heel, (heel + toe) / 2, toe):
            point, gradient = legs.point(arm)
            grade = (task.floor(point.real + GRADE_BASE / 2) - task.floor(point.real - GRADE_BASE / 2)) / GRADE_BASE
            over = point.imag - task.floor(point.real)
            parts.append(legs.rows(free, over, gradient.imag - grade[:, None] * gradient.real, margin))
        return parts

    def _within_crutches(self, legs: Legs) -> Rows:
        """Crutches at their cap let the body lean back, and the rear toe slides."""
        settings, force = self._settings, legs.toppling(self._differences(2), self._pressure(legs))
        matrix, aim = (part[GIVEN:] * settings.force_slack for part in (force.matrix, force.low))
        return Rows(matrix, *(aim + sign * settings.most_crutch * settings.force_slack for sign in (-1, 1)))

    def _within_joints(self) -> list[Rows]:
        """It is the commands, which lead the motion by the lag, that must keep to the motors' range and speed."""
        limits, settings, task = self._setup.limits, self._settings, self._task
        leading = np.eye(len(PHASE)) + task.lag * self.rate
        speeds = _each_joint(self._differences(1) @ leading) * settings.speed_slack
        fastest, later = settings.speed_share * limits.speed * settings.speed_slack, np.eye(len(PHASE))[1:]
        lower, upper = (np.tile(ends, len(later)) for ends in (limits.lower, limits.upper))
        bend = limits.ankle - settings.joint_spare
        return [
            Rows(speeds, -fastest, fastest),
            Rows(_each_joint(later), lower + settings.joint_spare, upper - settings.joint_spare),
            Rows(_each_joint(leading[1:]), lower + settings.joint_spare / 2, upper - settings.joint_spare / 2),
            Rows(np.kron(later, [1, -1, 0, 0]), task.support.slope - bend, task.support.slope + bend),
        ]

    def _pressure(self, legs: Legs) -> Array:
        """The centre of pressure, ahead of the support ankle: both ankles' springs move it."""
        task, stiffness, ankle = self._task, self._setup.limits.ankle_stiffness, legs.point()[0]
        pivot = task.origin.pivot(True)
        pitch = task.origin.slope + np.angle((ankle - pivot) / (task.origin.ankle(legs.body) - pivot))
        push = stiffness * np.maximum(pitch - legs.shin, 0) / np.maximum((pivot - ankle).real, LEAST_ARM)
        spring = stiffness * (task.support.slope + legs.joints[:, 1] - legs.joints[:, 0])
        return np.asarray(spring + push * (self._off >= SAMPLES) * (pivot - self.base).real) / legs.body.weight

    def _differences(self, order: int) -> Array:
        return np.asarray(np.diff(np.eye(len(PHASE)), order, axis=0) / self._interval**order)

    def _at(self, sample: int) -> tuple[Array, Array]:
        """The rows that give the angles at a sample, and the speeds."""
        return _each_joint(np.eye(len(PHASE))[[sample]]), _each_joint(self.rate[[sample]])


def _each_joint(over_samples: Array) -> Array:
    return np.kron(over_samples, np.eye(4))
