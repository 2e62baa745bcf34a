"""A whole planner made from one function, which gives the swing ankle's path from lift-off to touch-down."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from planner.body import Body, Side
from planner.errors import PlannerError
from planner.gait.footsteps import Footstep
from planner.gait.generator.draft import Draft
from planner.gait.generator.task import PHASE, SAMPLES, Path
from planner.gait.lckmp import LCKMP
from planner.gait.pacing import command_speeds, paced
from planner.gait.posture import support_hip
from planner.kinematics import Array, foot_outline, inverse, smoothstep, turn
from planner.lanes import CELL, Lanes
from planner.protocol import Refusal, Setup, Situation, Step

PHASES = np.linspace(0, 1, 41)
ON_ITS_END = 0.005  # metres by which a path may miss its start or its end
BLENDED = (0.25, 0.25)  # shares of the swing over which the peel gives way to the path, and the path to the settling
SMOOTHING = 1.2  # samples, of the 51 in a step, over which a path's corners are rounded
# The share of a rise that counts as progress. At 0 the hip would be just where the task says, but a rise takes no time.
UPWARD = 0.4
BENT_KNEE = np.radians(8)  # the least in mid-swing, which keeps inverse kinematics off its singularity
RAISES = np.arange(0, 0.7, CELL)  # over the line from start to end, that are tried for the lowest place of the ankle
SOLE_POINTS = 15
# Samples before touch-down that keep the draft's timing in a step from motion to rest. A braking body throws a foot
# that comes in late past its place, and it then lands sliding back.
BRAKING_SAMPLES = 6
LEEWAY = 1.025  # over the draft's speed limit, which it often just reaches; that is still under the motors' own
SLOWINGS = 1.02 ** np.arange(120)  # of the draft's duration, that are tried
MARGIN = 0.03  # metres from the map; a little more than the check asks of a usual step
ALONG = 0.04  # metres more before and behind the foot: its place along the path is less sure than its height


@dataclass(frozen=True)
class SwingTask:
    """What a path is asked for. Points are x + iz in the map."""

    phase: Array  # from 0 at lift-off to 1 at touch-down
    start: complex  # of the ankle
    end: complex
    hip: Array  # at each phase, for an ankle that advances evenly
    side: Side
    lanes: Lanes
    hazards: tuple[tuple[float, float, float], ...]  # near x, far x and top of each obstacle and edge in the lane
    step_height: float  # the wearer's choice of least lift
    body: Body
    ankle_rest: float
    room: float = 1.0  # more than 1 when the check has turned a closer path down

    def lowest(self, x: Array, margin: float = MARGIN) -> Array:
        """At each x, the least height of the ankle at which the hanging foot clears the map by `margin`, all round.

        The margin grows with `room`. Near both ends it shrinks to nothing, as the foot's own does.
        """
        share = np.clip((np.asarray(x) - self.start.real) / (self.end - self.start).real, 0, 1)[..., None]
        ankle = self.start + share * (self.end - self.start) + 1j * RAISES
        thigh, knee = inverse(self.body, ankle - np.interp(share, self.phase, self.hip))
        heel, toe = foot_outline(self.body)[:2]
        sole = ankle[..., None] + turn(thigh - knee + self.ankle_rest)[..., None] * np.linspace(heel, toe, SOLE_POINTS)
        grown = (self.room * np.minimum(np.minimum(share, 1 - share) / BLENDED[0], 1))[..., None]
        tops = [self.lanes.height(self.side, sole.real + way * grown * (margin + ALONG)) for way in (-1, 0, 1)]
        short = (np.maximum.reduce(tops) + grown * margin - sole.imag).max(axis=-1)
        # Between the highest raise that is too low and the next, to where the foot just clears.
        last = ((short[..., :-1] > 0) * np.arange(len(RAISES) - 1)).max(axis=-1, keepdims=True)
        under, over = (np.take_along_axis(short, last + i, -1)[..., 0] for i in (0, 1))
        part = np.clip(under / np.maximum(under - over, 1e-9), 0, 1)
        return np.asarray(ankle[..., 0].imag + RAISES[last[..., 0]] + part * CELL)


class SwingPlanner(LCKMP):
    """Override `footsteps`, `support_leg`, `peel`, `settle`, `inverse` or `duration` to replace that part too."""

    def __init__(self, setup: Setup, path: Callable[[SwingTask], Array], **options: Any) -> None:
        super().__init__(setup, **options)
        self.path = path

    def support_leg(self, draft: Draft) -> Array:
        """Its hip and knee, at each of the step's 51 even samples."""
        return draft.angles[:, :2]

    def peel(self, draft: Draft) -> Array:
        """The swing ankle at each sample until lift-off."""
        return draft.ankle[: draft.lift_off + 1]

    def settle(self, draft: Draft) -> Array:
        """And at each from touch-down on."""
        return draft.ankle[draft.touch_down :]

    def inverse(self, from_hip: Array) -> Array:
        """Samples × (hip, knee) that put the ankle there."""
        return np.column_stack(inverse(self.setup.body, from_hip))

    def duration(self, draft: Draft, angles: Array) -> float:
        """The draft's, or longer if the motors need that for these angles, which are laid out as the draft's."""
        allowed = max(_fastest(draft.angles, draft.lag, draft.duration) + 1e-6, LEEWAY * draft.speed)
        durations = draft.duration * SLOWINGS
        return float(next((d for d in durations if _fastest(angles, draft.lag, d) <= allowed), durations[-1]))

    def steps_to(
        self, situation: Situation, footstep: Footstep, lift: float, margin: float = 1.0
    ) -> Iterator[Step | Refusal]:
        reshape = partial(self._reshaped, situation, footstep.swing, lift)
        return self._generator.steps_to(situation, footstep, lift, margin, reshape)

    def _reshaped(self, situation: Situation, side: Side, lift: float, draft: Draft) -> Path:
        body, limits = self.setup.body, self.setup.limits
        support = _checked(self.support_leg(draft), (len(PHASE), 2), "support_leg")
        hip = support_hip(body, limits, situation.stance.feet[side.other], *support.T)[0] + draft.misfit
        peel = _checked(self.peel(draft), (draft.lift_off + 1,), "peel")
        settle = _checked(self.settle(draft), (len(PHASE) - draft.touch_down,), "settle")
        free = slice(draft.lift_off, draft.touch_down + 1)
        usual = draft.ankle[free] + np.linspace(
            peel[-1] - draft.ankle[free][0], settle[0] - draft.ankle[free][-1], len(hip[free])
        )
        along = np.maximum.accumulate((usual - usual[0]).real / (usual[-1] - usual[0]).real)
        start, end, hips = complex(peel[-1]), complex(settle[0]), np.interp(PHASES, along, hip[free])
        task = SwingTask(
            PHASES, start, end, hips, side, situation.lanes, draft.hazards, lift, body, limits.ankle_rest, draft.room
        )
        ankle = np.concatenate([peel[:-1], _blended(_whole(self.path(task), task), usual), settle[1:]])
        longest = np.maximum(np.abs(draft.ankle - hip), _reach(body))

        def joints(points: Array) -> Array:
            from_hip = np.abs(points - hip).clip(max=longest) * turn(np.angle(points - hip))
            return _checked(self.inverse(from_hip), (len(PHASE), 2), "inverse")

        braking = draft.to_rest and situation.stance.moving is not None
        sliding = SAMPLES[draft.lift_off + 1 : max(draft.touch_down - BRAKING_SAMPLES * braking, draft.lift_off + 2)]
        ankle = paced(ankle, sliding, joints, draft.lag / draft.duration, draft.speed * draft.duration)
        angles = np.hstack([support, joints(ankle)])
        return Path(angles, float(self.duration(draft, angles)), draft.to_rest)


def _fastest(angles: Array, lag: float, duration: float) -> float:
    return float(np.abs(command_speeds(lag / duration) @ angles).max() / duration)


def _reach(body: Body) -> float:
    return float(abs(body.thigh + body.shin * turn(BENT_KNEE)))


def _checked(values: Any, shape: tuple[int, ...], name: str) -> Array:
    array = np.asarray(values)
    if array.shape != shape or array.dtype.kind not in "fc":
        raise PlannerError(
            f"{name} must return an array of shape {shape}, not one of {array.dtype} and shape {array.shape}"
        )
    if not np.isfinite(array).all():
        raise PlannerError(f"{name} returned NaN or infinity")
    return array


def _whole(returned: Any, task: SwingTask) -> Array:
    path = _checked(returned, task.phase.shape, "the path")
    if path.dtype.kind != "c":
        raise PlannerError("the path must be complex: x + 1j * z at each phase")
    for name, miss in (("start", path[0] - task.start), ("end", path[-1] - task.end)):
        if abs(miss) > ON_ITS_END:
            raise PlannerError(f"the path misses task.{name} by {1000 * abs(miss):.0f} mm")
    return path


def _blended(path: Array, usual: Array) -> Array:
    """The path at each sample of the swing. The ankle covers the same share of it as it would of the usual one."""
    shares = [
        np.concatenate([[0], np.cumsum(np.hypot(np.diff(points.real), UPWARD * np.diff(points.imag)))])
        for points in (usual, path)
    ]
    apart = np.interp(shares[0] / shares[0][-1] * shares[1][-1], shares[1], path) - usual
    time = np.linspace(0, 1, len(usual))
    weight = smoothstep(time / BLENDED[0]) * smoothstep((1 - time) / BLENDED[1])
    return np.asarray(usual + weight * gaussian_filter1d(apart, SMOOTHING, mode="nearest"))
