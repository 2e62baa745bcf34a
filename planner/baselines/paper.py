"""The paper's planner as published, with only its misprints corrected; and the same without its bounds."""

from dataclasses import replace

import numpy as np

from planner.baselines.one_step import Goal, choose_goal, hip_path, to_step
from planner.body import Body
from planner.kinematics import Array, turn, two_links
from planner.kmp.dual import predict
from planner.kmp.problem import Bounds, InfeasibleError
from planner.kmp.reference import Reference, fuse
from planner.model import PAPER_SAMPLES
from planner.protocol import Refusal, Setup, Situation, Step

PHASE = np.linspace(0, 1, PAPER_SAMPLES)
INNER = np.arange(1, PAPER_SAMPLES - 1)  # the two ends are via-points, which a bound could only contradict
SWING, SUPPORT = (3.0, 20.0, 1.0), (1.0, 30.0, 2.0)  # l, λ, λc: Table II
HIGHEST = 0.55  # maxStepHeight
TOE_UP = np.radians(10)  # an ankle that rests this far up frees the toe at the paper's own step heights
HANGING_LIFT = 0.24  # metres at which a toe that hangs from a bent knee comes off the floor
DIVERGED = 10  # metres or radians, which no solution that was found reaches
SURFACE_POINTS = 8  # M, on each side of an obstacle


class Paper:
    """`lift` is a least step height. The paper has only the wearer's choice, and so has this on a device like theirs.

    It plans the ankle alone, so a foot that hangs square to its shin needs HANGING_LIFT to get its toe off the floor.
    """

    # m² that are added to the swing's covariances. The paper states no units for λ. With next to none, the path keeps
    # to the reference at every sample but the via-point's, which then makes a spike and not a higher step.
    FLOOR = 0.003
    TRAVEL = 0.7  # the furthest that a foot is moved: `max_step_length` in the authors' earlier planner

    def __init__(self, setup: Setup, lift: float | None = None) -> None:
        if lift is None:
            lift = HANGING_LIFT * (setup.limits.ankle_rest < TOE_UP)
        self.setup, self._lift = setup, max(lift, setup.preferences.step_height)
        sized = setup.body.leg * np.eye(2)
        frames = (frame.moved(np.zeros(2), sized) for frame in setup.model.frames("paper_swing", PHASE))
        self._swing = [replace(frame, covariance=frame.covariance + self.FLOOR * np.eye(2)) for frame in frames]
        self._support = list(setup.model.frames("paper_support", PHASE))

    def plan(self, situation: Situation) -> Step | Refusal:
        goal = choose_goal(situation, self.setup, max(self.TRAVEL, self.setup.preferences.stride))
        if isinstance(goal, Refusal):
            return goal
        try:
            support = _generate(
                self._support, goal.support_start, goal.support_end, SUPPORT, self._support_bounds(goal)
            )
            ankle = self._swing_ankle(goal, support)
        except InfeasibleError as error:
            return Refusal(str(error))
        return to_step(goal, self.setup, ankle, support)

    def _swing_ankle(self, goal: Goal, support: Array) -> Array:
        ends = np.array([[goal.start.real, goal.start.imag], [goal.end.real, goal.end.imag]])
        vias = self._via_points(goal)
        free = _generate(self._swing, ends[0], ends[1], SWING, None, vias)
        bounds = self._swing_bounds(goal, free[:, 0], hip_path(self.setup.body, support))
        return np.asarray((_generate(self._swing, ends[0], ends[1], SWING, bounds, vias) if bounds else free) @ [1, 1j])

    def _via_points(self, goal: Goal) -> dict[int, complex]:
        """By sample: the reference's peak, at the step height over the support foot."""
        peak = int(self._swing[0].mean[:, 1].argmax())
        return {peak: complex(self._along(goal)[peak], self._lift)}

    def _along(self, goal: Goal) -> Array:
        """The demonstrated x at each sample, stretched to this step."""
        x = self._swing[0].mean[:, 0]
        return np.asarray(goal.start.real + x / x[-1] * (goal.end - goal.start).real)

    def _support_bounds(self, goal: Goal) -> Bounds | None:
        low, high = sorted((goal.support_start[0], goal.support_end[0]))
        return Bounds.join(
            [Bounds.at(INNER, (1, 0), low), Bounds.at(INNER, (-1, 0), -high), Bounds.at(INNER, (0, 1), 0.0)]
        )

    def _swing_bounds(self, goal: Goal, x: Array, hip: Array) -> Bounds | None:
        """`x` is the reference's x at each phase, which stands in for the unknown one in sloped bounds."""
        start, end = goal.start, goal.end
        floor = np.full(len(x), min(start.imag, end.imag))
        if goal.terrain == "slope":
            floor = np.interp(x, (start.real, end.real), (start.imag, end.imag))
        elif goal.terrain == "stairs" and goal.hazards:
            floor = np.where(np.arange(len(x)) < np.abs(x - goal.hazards[-1][0]).argmin(), start.imag, end.imag)
        parts = [
            Bounds.at(INNER, (1, 0), start.real),
            Bounds.at(INNER, (-1, 0), -end.real),
            Bounds.at(INNER, (0, 1), floor[INNER]),
            Bounds.at(INNER, (0, -1), -HIGHEST),
        ]
        for near, far, top in goal.hazards:
            corners = enlarged_box(self.setup.body, hip, near, far, floor.min() - self.setup.body.foot_height, top)
            first, _, last = (int(np.abs(x - corner).argmin()) for corner in corners.real)
            over = INNER[(first <= INNER) & (last >= INNER)]
            parts += [
                Bounds.at(INNER[first > INNER], (-1, 0), -max(corners[0].real, start.real)),
                Bounds.at(over, (0, 1), np.minimum(np.interp(x[over], corners.real, corners.imag), HIGHEST)),
                Bounds.at(INNER[last < INNER], (1, 0), min(corners[2].real, end.real)),
            ]
        return Bounds.join(parts)


class PlainKMP(Paper):
    """Via-points and no bounds: one over each obstacle or riser has to clear it."""

    FLOOR, TRAVEL = 0.0, np.inf

    def __init__(self, setup: Setup, lift: float = 0.26) -> None:
        super().__init__(setup, lift)

    def _via_points(self, goal: Goal) -> dict[int, complex]:
        x, vias = self._along(goal), {}
        middle = int(np.abs(x - (x[0] + x[-1]) / 2).argmin())
        usual = complex(x[middle], max(goal.start.imag, goal.end.imag, 0) + self._lift)
        for near, far, top in goal.hazards:
            sample = int(np.clip(np.abs(x - (near + far) / 2).argmin(), INNER[2], INNER[-3]))
            vias[sample] = complex(x[sample], max(usual.imag, top + self.setup.body.foot_height + self._lift / 2))
        return vias or {middle: usual}

    def _support_bounds(self, goal: Goal) -> None:
        return None

    def _swing_bounds(self, goal: Goal, x: Array, hip: Array) -> None:
        return None


def enlarged_box(body: Body, hip: Array, near: float, far: float, bottom: float, top: float) -> Array:
    """o₁, o₂, o₃: the first, highest and last ankle positions at which toe or heel touches the obstacle."""
    up, along = np.linspace(bottom, top, SURFACE_POINTS), np.linspace(near, far, SURFACE_POINTS)
    surface = np.concatenate([near + 1j * up, along + 1j * top, far + 1j * up])
    ankles = []
    for length in (body.toe, -body.heel):
        corner = complex(length, -body.foot_height)
        link = corner - 1j * body.shin  # knee to corner, with the foot square to the shin
        vector = surface - hip[:, None]
        thigh, flexion = two_links(body.thigh, abs(link), vector)
        ankle = surface - corner * turn(thigh - flexion - np.angle(1j * link))
        reached = np.abs(vector) < body.thigh + abs(link)
        ankles.append(ankle[reached] if reached.any() else surface - corner)
    toe, heel = ankles
    peak = toe[toe.imag.argmax()]
    last = complex(max(heel.real.max(), peak.real + 1e-3), heel.imag.max())
    return np.array([complex(toe.real.min() - 1e-3, peak.imag), peak, last])


def _generate(
    frames: list[Reference],
    start: Array,
    end: Array,
    settings: tuple[float, float, float],
    bounds: Bounds | None,
    vias: dict[int, complex] | None = None,
) -> Array:
    """Algorithm 1: via-points and bounds in each local frame, then fusion in the base frame."""
    predictions = []
    for frame, origin in zip(frames, (start, end), strict=True):
        local = frame.with_via(0.0, start - origin).with_via(1.0, end - origin)
        for sample, point in (vias or {}).items():
            local = local.with_via(PHASE[sample], np.array([point.real, point.imag]) - origin)
        predictions.append(predict(local, PHASE, *settings, bounds.local(origin) if bounds else None).moved(origin))
    mean = fuse(predictions).mean
    if not np.isfinite(mean).all() or np.abs(mean).max() > DIVERGED:
        raise InfeasibleError("the bounds contradict the via-points")
    return mean
