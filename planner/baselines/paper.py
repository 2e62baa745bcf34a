"""The paper's planner, from the scene to the joints; and the same without its bounds. See docs/method.md."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.baselines.one_step import Goal, choose_goal, hip_path, to_step
from planner.baselines.recalled import Recalled
from planner.body import Body
from planner.kinematics import Array, Values, inverse, leg_vector, turn, two_links
from planner.kmp.dual import predict
from planner.kmp.problem import Bounds, InfeasibleError
from planner.kmp.reference import Reference, fuse
from planner.model import PAPER_SAMPLES
from planner.protocol import Refusal, Setup, Situation, Step

PHASE = np.linspace(0, 1, PAPER_SAMPLES)
INNER = np.arange(1, PAPER_SAMPLES - 1)  # the two ends are via-points, which a bound could only contradict
SWING, SUPPORT = (3.0, 20.0, 1.0), (1.0, 30.0, 2.0)  # l, λ, λc: Table II
HIGHEST = 0.55  # maxStepHeight
DIVERGED = 10  # metres or radians, which no solution that was found reaches
SURFACE_POINTS = 8  # M, on each side of an obstacle
ROOM = 0.03  # that heel and toe keep from an obstacle, as in the authors' earlier planner, and the toe from the floor
LEFT = 0.01  # metres forward from which a foot has left its place
EASED = 0.9  # share by which the phase slows towards a step's ends; the paper does not say
HEIGHTS = np.arange(0, HIGHEST, 0.005)  # among which the one that frees the toe is sought


class Box(NamedTuple):
    """The least and the most of each output, at each sample. All the paper's bounds are of this kind."""

    low: Array
    high: Array

    def bounds(self, samples: Array) -> Bounds:
        sides = ((1, self.low), (-1, self.high))
        return Bounds.join(
            [Bounds.at(samples, sign * g, sign * c[samples] @ g) for sign, c in sides for g in np.eye(2)]
        )


class Paper:
    """`lift` is a least step height over the higher foot, beside the wearer's choice that the paper has."""

    # m² that are added to the swing's covariances. The paper states no units for λ. With next to none, the path keeps
    # to the reference at every sample but the via-point's, which then makes a spike and not a higher step.
    FLOOR = 0.006
    TRAVEL = 0.7  # the furthest that a foot is moved: `max_step_length` in the authors' earlier planner

    def __init__(self, setup: Setup, lift: float | None = None) -> None:
        self.setup, body = setup, setup.body
        self._lift = lift or 0.0
        self._chain = replace(body, shin=body.shin + body.foot_height)  # its end is the foot: the sole under the ankle
        self._recalled = Recalled(body)
        frames = (frame.moved(np.zeros(2), body.leg * np.eye(2)) for frame in setup.model.frames("paper_swing", PHASE))
        self._swing = [replace(frame, covariance=frame.covariance + self.FLOOR * np.eye(2)) for frame in frames]
        self._support = list(setup.model.frames("paper_support", PHASE))

    def plan(self, situation: Situation) -> Step | Refusal:
        """With no camera, as in a study on ideal ground, it takes the `lanes` for what the scenes would have shown."""
        if situation.scene:
            self._recalled.note(situation.scene)
            if self._recalled.lanes is None:
                return Refusal(situation.scene.terrain.doubt)
            situation = replace(situation, lanes=self._recalled.lanes)
        goal = choose_goal(situation, self.setup, max(self.TRAVEL, self.setup.preferences.stride))
        if isinstance(goal, Refusal):
            return goal
        try:
            support = _generate(self._support, goal.support_start, goal.support_end, SUPPORT, self._support_box(goal))
            hip = hip_path(self.setup.body, support)
            foot = self._swing_foot(goal, hip)
        except InfeasibleError as error:
            return Refusal(str(error))
        ankle = hip + leg_vector(self.setup.body, *inverse(self._chain, foot - hip))
        return to_step(goal, self.setup, ankle, support, EASED)

    def _swing_foot(self, goal: Goal, hip: Array) -> Array:
        """From the support ankle, like all points here."""
        ankles, hips = np.array([goal.start, goal.end]), hip[[0, -1]]
        ends = hips + leg_vector(self._chain, *inverse(self.setup.body, ankles - hips))
        goal, (start, end) = replace(goal, start=ends[0], end=ends[1]), _pairs(ends)
        vias = self._via_points(goal)
        path = _generate(self._swing, start, end, SWING, None, vias)
        if box := self._swing_box(goal, path[:, 0], hip):
            vias = {  # the peak gives way to the bounds, and is as high as any of them
                at: complex(np.clip(via.real, box.low[at, 0], box.high[at, 0]), max(via.imag, box.low[INNER, 1].max()))
                for at, via in vias.items()
            }
            path = _generate(self._swing, start, end, SWING, box, vias)
        return np.asarray(path @ [1, 1j])

    def _via_points(self, goal: Goal) -> dict[int, complex]:
        """By sample: the reference's peak, at the step height over the support foot."""
        peak = int(self._swing[0].mean[:, 1].argmax())
        floor = -self.setup.body.foot_height
        height = max(floor + self.setup.preferences.step_height, max(goal.start.imag, floor) + self._lift)
        return {peak: complex(self._along(goal)[peak], height)}

    def _along(self, goal: Goal) -> Array:
        """The demonstrated x at each sample, stretched to this step."""
        x = self._swing[0].mean[:, 0]
        return np.asarray(goal.start.real + x / x[-1] * (goal.end - goal.start).real)

    def _support_box(self, goal: Goal) -> Box | None:
        low, high = sorted((goal.support_start[0], goal.support_end[0]))
        return Box(np.tile([low, 0.0], (len(PHASE), 1)), np.tile([high, np.pi], (len(PHASE), 1)))

    def _swing_box(self, goal: Goal, x: Array, hip: Array) -> Box | None:
        """The reference's `x` says which sample is where."""
        start, end, samples = goal.start, goal.end, np.arange(len(x))
        floor = np.full(len(x), min(start.imag, end.imag))
        if goal.terrain == "slope":
            floor = np.interp(x, (start.real, end.real), (start.imag, end.imag))
        elif goal.terrain == "stairs" and goal.hazards:
            floor = np.where(samples < np.abs(x - goal.hazards[-1][0]).argmin(), start.imag, end.imag)
        low, high = np.column_stack([np.full(len(x), start.real), floor]), np.tile([end.real, HIGHEST], (len(x), 1))
        grade = (end - start).imag / max((end - start).real, self.setup.body.toe) * (goal.terrain == "slope")
        left = x > start.real + LEFT
        high[~left, 0] = start.real + LEFT
        low[left, 1] = self._toe_free(x + 1j * floor, hip, grade)[left]
        for near, far, top in goal.hazards:
            corners = enlarged_box(self.setup.body, hip, near - ROOM, far + ROOM, floor.min(), top + ROOM)
            before, after = np.clip(corners.real[[0, 2]], start.real, end.real)
            first = np.clip(np.count_nonzero(x < before) - 1, INNER[1], INNER[-2])
            last = np.clip(np.count_nonzero(x < after), first + 1, INNER[-1])
            over = slice(first, last + 1)
            high[: first + 1, 0], low[last:, 0] = (
                np.minimum(high[: first + 1, 0], before),
                np.maximum(low[last:, 0], after),
            )
            low[over, 1] = np.maximum(low[over, 1], np.interp(x[over], corners.real, corners.imag))
        return Box(np.minimum(low, high), high)

    def _toe_free(self, floor: Array, hip: Array, grade: float) -> Array:
        """Over each of these points, the least height of the foot that keeps its hanging toe off the floor."""
        feet = floor[:, None] + 1j * HEIGHTS
        thigh, knee = inverse(self._chain, feet - hip[:, None])
        toe = self.setup.body.toe * turn(thigh - knee + self.setup.limits.ankle_rest)
        free = HEIGHTS + toe.imag - grade * toe.real > ROOM
        return np.asarray(floor.imag + HEIGHTS[free.argmax(axis=1)])


class PlainKMP(Paper):
    """Via-points and no bounds: one over each obstacle or riser has to clear it."""

    FLOOR, TRAVEL = 0.0, np.inf

    def __init__(self, setup: Setup, lift: float = 0.26) -> None:
        super().__init__(setup, max(lift, setup.preferences.step_height))

    def _via_points(self, goal: Goal) -> dict[int, complex]:
        x, vias = self._along(goal), {}
        middle = int(np.abs(x - (x[0] + x[-1]) / 2).argmin())
        usual = complex(x[middle], max(goal.start.imag, goal.end.imag, -self.setup.body.foot_height) + self._lift)
        for near, far, top in goal.hazards:
            sample = int(np.clip(np.abs(x - (near + far) / 2).argmin(), INNER[2], INNER[-3]))
            vias[sample] = complex(x[sample], max(usual.imag, top + self._lift / 2))
        return vias or {middle: usual}

    def _support_box(self, goal: Goal) -> None:
        return None

    def _swing_box(self, goal: Goal, x: Array, hip: Array) -> None:
        return None


def enlarged_box(body: Body, hip: Array, near: float, far: float, bottom: float, top: float) -> Array:
    """o₁, o₂, o₃: the first, highest and last places of the foot at which toe or heel touches the obstacle."""
    up, along = np.linspace(bottom, top, SURFACE_POINTS), np.linspace(near, far, SURFACE_POINTS)
    surface = np.concatenate([near + 1j * up, along + 1j * top, far + 1j * up])
    feet = []
    for length in (body.toe, -body.heel):
        link = complex(length, -body.foot_height - body.shin)  # knee to corner, with the foot square to the shin
        vector = surface - hip[:, None]
        thigh, flexion = two_links(body.thigh, abs(link), vector)
        foot = surface - length * turn(thigh - flexion - np.angle(1j * link))
        reached = np.abs(vector) < body.thigh + abs(link)
        feet.append(foot[reached] if reached.any() else surface - length)
    toe, heel = feet
    peak = toe[toe.imag.argmax()]
    last = complex(max(heel.real.max(), peak.real + 1e-3), heel.imag.max())
    return np.array([complex(toe.real.min() - 1e-3, peak.imag), peak, last])


def _pairs(points: Values) -> Array:
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def _generate(
    frames: list[Reference],
    start: Array,
    end: Array,
    settings: tuple[float, float, float],
    box: Box | None,
    vias: dict[int, complex] | None = None,
) -> Array:
    """Algorithm 1: via-points and bounds in each local frame, then fusion in the base frame."""
    predictions, bounds = [], box and box.bounds(np.setdiff1d(INNER, list(vias or {})))
    for frame, origin in zip(frames, (start, end), strict=True):
        local = frame.with_via(0.0, start - origin).with_via(1.0, end - origin)
        for sample, point in (vias or {}).items():
            local = local.with_via(PHASE[sample], np.array([point.real, point.imag]) - origin)
        predictions.append(predict(local, PHASE, *settings, bounds.local(origin) if bounds else None).moved(origin))
    mean = fuse(predictions).mean
    if not np.isfinite(mean).all() or np.abs(mean).max() > DIVERGED:
        raise InfeasibleError("the bounds contradict the via-points")
    if box:  # a mean by matrices of two paths within the bounds need not be within them
        mean[INNER] = np.clip(mean, *box)[INNER]
    return mean
