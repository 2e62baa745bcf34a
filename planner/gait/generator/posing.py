"""From a situation and a footstep to a task, and to the reference that it is solved about."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from planner.body import Side
from planner.gait import tripod
from planner.gait.footsteps import Footstep
from planner.gait.generator.cycle import Gaits
from planner.gait.generator.hazards import floor_under, hazards_on, overhangs_on
from planner.gait.generator.legs import Legs
from planner.gait.generator.settings import StepSettings
from planner.gait.generator.steady import Steady, angles_of, climbing
from planner.gait.generator.task import PHASE, Course, Hazard, State, Task, blend
from planner.kinematics import Array, Foothold, inverse, smoothstep
from planner.kmp.reference import Reference
from planner.lag import expected_lag
from planner.protocol import TOGETHER, Setup, Situation

ALIKE = 0.5  # share of a riser by which the swing foot starts beyond the other, in a step over step
DIRECTION = np.array([1, -0.5, 0, 0])  # from the angles to that of the whole support leg, whose sweep is scaled


class Posing:
    """One step, modelled on the `steady` one of about its length and slope, or on those that were taught on stairs."""

    def __init__(
        self,
        situation: Situation,
        footstep: Footstep,
        steady: Steady,
        gaits: Gaits,
        setup: Setup,
        settings: StepSettings,
    ) -> None:
        self._situation, self._steady, self._setup, self._settings = situation, steady, setup, settings
        stance, self._swing, self._landing = situation.stance, footstep.swing, footstep.landing
        order = [footstep.swing.other, footstep.swing]
        self._support, self._origin = (stance.feet[side] for side in order)
        self._length = (self._landing.sole - self._support.sole).real
        rises = np.diff([self._origin.sole, self._support.sole, self._landing.sole]).imag
        stairs = gaits.on_stairs(rises[1]) if footstep.riser and rises[0] / (rises[1] or 1) > ALIKE else None
        self._taught = stairs and stairs.demonstrated
        speeds = stance.moving.speeds[order].ravel() if stance.moving else np.zeros(4)
        self._start = State((stance.joints - stance.bias)[order, :2].ravel(), speeds)
        self._leads = tripod.leads_for(situation, self._swing, setup.body)
        self._end = self._ending(angles_of(footstep.posture), bool(footstep.posture.shifts))
        self._moving_time, (share, longest) = self._duration(), settings.propping.waiting
        self._waiting = min(share, longest / (longest + self._moving_time)) * bool(self._leads and not stance.moving)

    def task(self, lift: float) -> Task:
        situation, setup, ends = self._situation, self._setup, (self._start, self._end)
        upright = Legs(setup.body, setup.limits, self._support, self._start.angles[None]).ankle[0, 0]
        misfit = complex(situation.stance.ankles[self._swing] - upright)
        where = self._support, self._origin, self._landing, self._course(self._swing, self._landing)
        duration = self._moving_time / (1 - self._waiting)
        times = duration, self._steady.path.duration, expected_lag(situation, setup.limits)
        return Task(
            *where, *times, lift, ends, misfit, leads=self._leads, waiting=self._waiting, taught=bool(self._taught)
        )

    def reference(self) -> Reference:
        """The steady step, bent to start and end where this one must, and trusted the less for it."""
        shaping, steady, (start, end) = self._settings.shaping, self._shown(), (self._start, self._end)
        first, last = start.angles - steady[0], end.angles - steady[-1]
        mean = steady + blend(first, np.zeros(4), PHASE / shaping.fading) + blend(np.zeros(4), last, PHASE)
        # A support knee that straightens throughout, or bends throughout, does not dip as well.
        mean[:, 1] = np.maximum(mean[:, 1], min(steady[:, 1].min(), start.angles[1], end.angles[1]))
        if self._waiting:  # on crutches it dips only to keep the rear heel down, which a foot beside it does not need
            dip = np.maximum(mean[:, 1] - np.interp(PHASE, (0, 1), (start.angles[1], end.angles[1])), 0)
            mean[:, 1] -= dip * np.interp((self._support.sole - self._origin.sole).real, shaping.lengths, (1, 0.5))
        shown, (begins, ends) = (angles @ DIRECTION for angles in (steady, np.array([start.angles, end.angles])))
        mean[:, 0] = mean[:, 1] / 2 + begins + (ends - begins) * (shown - shown[0]) / (shown[-1] - shown[0])
        mean[:, 2:] = self._swing_leg(mean)
        mean = steady + gaussian_filter1d(mean - steady, shaping.smoothing, axis=0, mode="nearest")
        doubt = np.diag(np.square(shaping.doubt * np.maximum(np.abs(first), np.abs(last))))
        return Reference(PHASE, mean, (self._taught or self._steady.shown).covariance + doubt)

    def _shown(self) -> Array:
        """The steady step, after the wait."""
        if self._taught:
            return self._taught.mean
        if not self._waiting:
            return self._steady.path.angles
        gone = np.cumsum(smoothstep(PHASE / self._waiting / 2))  # a corner would ring through the lead's bounds
        return np.asarray(CubicSpline(PHASE, self._steady.path.angles)(gone / gone[-1]))

    def _ending(self, easiest: Array, shifts: bool) -> State:
        """As the steady step ends, on usual ground. The less usual it is, the nearer to standing in the easiest way."""
        shaping, steady, situation, setup = self._settings.shaping, self._steady, self._situation, self._setup
        usual = np.interp(np.abs(easiest - steady.easiest).max(), shaping.unusual, (1, 0)) * (not shifts)
        usual *= smoothstep(self._length / shaping.lengths[0] - 0.5)
        usual *= 1 - smoothstep((self._length - shaping.lengths[1]) / shaping.overlong)
        following = self._course(self._swing.other, self._support)
        room = following.room_ahead(self._support, setup.body, self._settings.rolling.own_level)
        goes_on = usual > shaping.least_usual and room - setup.limits.foot_error(setup.body) > shaping.least_room
        goes_on &= bool(setup.preferences.speed) and not (situation.finish or situation.blind)
        if self._leads:  # what momentum a step on crutches hands over can be foreseen only on the level
            slopes = np.abs(
                [self._support.slope, self._landing.slope, np.angle(self._landing.sole - self._support.sole)]
            )
            goes_on &= slopes.max() < self._settings.propping.level and not any(situation.on_rail)
            goes_on &= self._length > self._settings.propping.shortest * setup.body.leg
            usual *= goes_on
        usual *= 1.0 if setup.preferences.speed else shaping.pausing
        return State(
            easiest + usual * (steady.path.angles[-1] - steady.easiest), goes_on * usual * steady.path.speeds[-1]
        )

    def _duration(self) -> float:
        """With the feet together the hip has only half as far to go, which leaves time to set off or to stop."""
        timing, steady = self._settings.timing, self._steady
        whole, behind = steady.task.landing.sole.real, (self._support.sole - self._origin.sole).real
        more = np.interp(behind, (0, whole), timing.setting_off) * (not self._start.speeds.any())
        more += np.interp(self._length, (0, whole), timing.stopping) * (not self._end.speeds.any())
        first, last = self._start.angles[1:2], self._end.angles[1:2]
        more += max(climbing(first, self._setup, timing), climbing(last, self._setup, timing, lowering=True))
        more = max(more - climbing(steady.path.angles[:, 1], self._setup, timing), 0)
        return float(max(steady.path.duration, self._least_duration()) + more)

    def _least_duration(self) -> float:
        usual, down, astride = self._settings.propping.durations
        if self._leads != tripod.AHEAD:
            return astride if self._leads else 0.0
        if (self._support.sole - self._landing.sole).imag > TOGETHER:
            return down
        staggered = not self._situation.stance.moving and (self._support.sole - self._origin.sole).real > TOGETHER
        return usual + self._settings.propping.resuming * bool(staggered)

    def _swing_leg(self, mean: Array) -> Array:
        """The steady step's ankle path, carried between this step's two ankles as the paper's local frames carry it."""
        body, limits, steady = self._setup.body, self._setup.limits, self._shown()
        start, end = self._situation.stance.ankles[self._swing], self._landing.ankle(body)
        shown = Legs(body, limits, self._support, steady).ankle[0]
        gone = np.clip((shown - shown[0]).real / (shown[-1] - shown[0]).real, 0, 1)
        ankle = shown + (start - shown[0]) * (1 - gone) + (end - shown[-1]) * gone
        thigh, knee = inverse(body, ankle - Legs(body, limits, self._support, mean).hip[0])
        bent = np.maximum(knee, np.minimum(steady[:, 3], mean[:, 3]).clip(min=self._settings.exerting.joint_spare))
        return np.column_stack([thigh + (bent - knee) / 2, bent])

    def _course(self, side: Side, landing: Foothold) -> Course:
        """This foot's lane, from where it stands to there."""
        lanes, stance, clearing = self._situation.lanes, self._situation.stance, self._settings.clearing
        ends = stance.feet[side].sole.real - clearing.behind, landing.sole.real + self._setup.body.toe + clearing.ahead
        span = slice(int(lanes.index(ends[0])), int(lanes.index(ends[1])) + 1)
        x = lanes.x[span]
        lowest = np.minimum(*(-hold.height_of(x) / np.cos(hold.slope) for hold in (stance.feet[side], landing)))
        top = np.clip(lanes.beneath().top[side, span], lowest - clearing.deepest, stance.hip.imag)
        sigma = np.minimum(lanes.sigma[side], clearing.most_sigma) * lanes.seen[side]
        found = [(corners, False) for corners in hazards_on(x, top, lanes.ground[side, span])]
        if lanes.roof is not None:
            layers = (layer[side, span] for layer in (lanes.top, lanes.roof, lanes.overhangs))
            found += [(corners, True) for corners in overhangs_on(x, *layers)]
        hazards = tuple(Hazard(corners, sigma[lanes.index(corners.real)].max(), hanging) for corners, hanging in found)
        return Course(x, floor_under(x, top), hazards)
