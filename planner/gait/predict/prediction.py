"""One step, predicted at one corner."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.body import GRAVITY, Body, Limits, Side
from planner.gait.predict.corners import LIKELIEST, Corner
from planner.gait.predict.handover import LEAD_IN, Handover, alike, ground_under, resumed
from planner.gait.predict.model import PERIOD, model_of
from planner.gait.predict.propped import BOW, RECALLED, one_arm
from planner.gait.predict.rollout import CRUTCHES, HANDS, LOADS, POSE, TORQUES, TURNS, roll_out
from planner.gait.predict.start import Start
from planner.kinematics import Array, Foothold, turn
from planner.lag import follow
from planner.lanes import CELL, resting_place
from planner.protocol import HIPS, Ask, Situation, Step

LONGEST_REST, LAGS = 1.0, 5  # a standstill is waited for these seconds, and so many of the motors' time constants
POISED = 0.9  # seconds more on planted crutches, where one who seems still may be about to fall
# Errors of a millimetre decide whether a peeling toe is pushed forward or drawn back. They are put in as radians of the
# swing hip, from rest and after a landing that was not predicted, which come and go between these shares of the step.
WOUND, WINDING = (0.005, 0.01), (0.0, 0.2, 0.4, 0.8)
LEANT = 0.45  # share of the weight, beyond half, that either foot may carry: no encoder tells which one does
# Metres by which the weight may be off its place, beyond what the encoders hide: with the feet apart, and together,
# where either may be unloaded, and slip as the servos unwind.
OFF_CENTRE = 0.008, 0.014
UNLEVELLED = 0.04  # metres more for each radian of a slope, where the map is less sure which way is up
SOLE_POINTS = 5
RISEN = 0.015  # metres by which the hips have, once they are off a seat
EASING = 0.5  # seconds in which the arms take up their work on a seat, or drop it


@dataclass(frozen=True)
class Prediction:
    """Arrays have a value for each of `times`. Where they have rows, the left leg's come first."""

    step: Step
    start: Start
    body: Body  # as they are at this corner
    limits: Limits
    targets: Array  # of the four servos: the commands after their lag
    bow: Array  # that the wearer means to make
    rows: Array
    to_rest: bool
    ended: bool  # as it should: at rest, or for a way onward at its last command
    handover: Handover | None  # of a way onward on planted crutches

    @property
    def diverged(self) -> bool:
        return len(self.rows) < 2 or not np.isfinite(self.rows).all()

    @property
    def situation(self) -> Situation:
        return self.start.situation

    @cached_property
    def times(self) -> Array:
        return np.arange(len(self.rows)) * PERIOD

    @cached_property
    def hip(self) -> Array:
        return np.asarray(self.rows[:, 0] + 1j * self.rows[:, 1])

    @property
    def pitch(self) -> Array:
        """Of the trunk, positive leaning forward."""
        return self.rows[:, 2]

    @property
    def roll(self) -> Array:
        """Of the whole body, left side up. Only planted crutches let it roll or yaw."""
        return self.rows[:, TURNS][:, 1]

    @property
    def yaw(self) -> Array:
        return self.rows[:, TURNS][:, 0]

    @cached_property
    def joints(self) -> Array:
        """Legs × (hip, knee, ankle) × times."""
        return self.rows[:, POSE][:, 3:].T.reshape(2, 3, -1)

    @cached_property
    def turns(self) -> Array:
        """Legs × (thigh, shin, foot) × times: each segment's turn from how it is in one who stands straight."""
        return np.asarray(turn(np.cumsum(self.joints * [[1], [-1], [1]], axis=1) - self.pitch))

    @cached_property
    def ankles(self) -> Array:
        hips = self.hip + np.outer([1, -1], self.body.lane * (1j * self.roll - self.yaw))
        return np.asarray(hips - 1j * (self.body.thigh * self.turns[:, 0] + self.body.shin * self.turns[:, 1]))

    @cached_property
    def soles(self) -> Array:
        """Legs × points from heel to toe × times."""
        points = np.linspace(-self.body.heel, self.body.toe, SOLE_POINTS)[:, None] - 1j * self.body.foot_height
        return np.asarray(self.ankles[:, None] + self.turns[:, 2, None] * points)

    @cached_property
    def moved(self) -> Array:
        """How far each foot is from where it stood. One that rolls has a point that stays, and has not moved."""
        return np.asarray(np.abs(self.soles - self.soles[..., :1]).min(axis=1))

    @cached_property
    def seated(self) -> Array:
        """Whether the hips are as low as on the seat that the wearer rises from, or sits down on."""
        asked, height = self.situation.asked, self.hip.imag
        on_seat = height[0] if asked == Ask.STAND else height[-1] if asked == Ask.SIT else -np.inf
        return np.asarray((height < on_seat + RISEN) | ((asked == Ask.SIT) & (self.times > self.step.duration)))

    @cached_property
    def sway(self) -> Array:
        """Of the trunk, about any axis. One who rests on a seat may rock on it, which is no loss of balance."""
        return np.asarray(np.abs([self.pitch - self.bow, self.roll, self.yaw]).max(axis=0) * ~self.seated)

    @cached_property
    def aloft(self) -> range:
        """The samples of the swing: the longest stretch in which that foot carries nothing."""
        bounds = np.flatnonzero(np.diff(self.loads[self.step.swing] == 0, prepend=False, append=False)).reshape(-1, 2)
        return max((range(*pair) for pair in bounds), key=len, default=range(len(self.rows), len(self.rows)))

    @cached_property
    def landing(self) -> tuple[Foothold, float]:
        """Where the swing foot would lie on the map if it were rolled flat at the end, and how far it is above it."""
        body, lanes, swing = self.body, self.situation.lanes, self.step.swing
        along = np.arange(-body.heel, body.toe, CELL)
        sole = self.ankles[swing, -1] + self.turns[swing, 2, -1] * (along - 1j * body.foot_height)
        gaps = sole.imag - lanes.beneath().height(swing, sole.real)
        nearest = int(np.abs(gaps).argmin())
        slope = float(
            np.arctan(np.median(np.diff(lanes.height(swing, sole[nearest].real + along - along[nearest]))) / CELL)
        )
        under = sole[nearest] - 1j * gaps[nearest] - along[nearest] * turn(slope)
        return resting_place(lanes, body, swing, under, slope), float(gaps[nearest])

    @property
    def loads(self) -> Array:
        """Newtons under each foot."""
        return self.rows[:, LOADS].T

    @property
    def crutches(self) -> Array:
        """Their forward force, their lift and their twist."""
        return self.rows[:, CRUTCHES].T

    @property
    def hands(self) -> Array:
        """Newtons on each, on planted crutches."""
        return self.rows[:, HANDS].T

    @cached_property
    def strained(self) -> tuple[float, Array, Array]:
        """The most that the arms give, in newtons; and the share of it that goes into steadying, and into lifting."""
        if self.body.arms.planted:
            share = self.hands.max(axis=0) / max(most := one_arm(self.body), 1.0)
            return most, share, share
        most = self.body.arms.push * self.body.weight
        steadying, lifting = np.abs(self.crutches[:2]) / most if most else np.ones((2, len(self.rows)))
        return most, steadying, lifting

    @property
    def torques(self) -> Array:
        return self.rows[:, TORQUES].T


def predict(step: Step, start: Start, corner: Corner = LIKELIEST, to_rest: bool = True) -> Prediction:
    """`to_rest` is False for a way onward, which ends in motion."""
    situation, planted, before = start.situation, start.body.arms.planted, start.handovers.get(alike(corner))
    seat, sitting = start.seat(corner), situation.asked == Ask.SIT
    model = model_of(start.body, start.limits, (1 + start.body.mass_error) ** -corner.strong, seat is not None)
    body, limits = corner.of(start.body, start.limits, situation.lag or start.limits.lag)
    least, lag = round((step.duration + POISED * ((to_rest and planted) or sitting)) / PERIOD), limits.lag[0]
    times = np.arange(least + 1 + to_rest * round((LONGEST_REST + LAGS * lag) / PERIOD)) * PERIOD
    targets, grounds = _targets(step, start, corner, lag, times, before), [start.ground(side, corner) for side in Side]
    for side in Side:
        model.lay(side, grounds[side], corner.friction)
    if seat is not None:
        model.put_seat(seat)
    # Strong arms may push the wearer over backwards, and weak ones let them sink forwards.
    off = OFF_CENTRE[situation.stance.together] + limits.foot_error(body)
    off += UNLEVELLED * planted * round(min(abs(foot.slope) for foot in situation.stance.feet), 1)
    taught = start.hands_at(step, corner, -corner.strong * off)
    if planted:
        model.model.opt.gravity[0] = -corner.strong * GRAVITY * off / body.leg
    under = [ground_under(grounds[side], start.ankles[side].real) for side in Side if planted]
    shares = 0.5 + LEANT * corner.behind * (not situation.stance.moving) * step.swing.sign * np.array([1, -1])
    begin = resumed(before, step.swing, under[step.swing], body) if before else (start.pose, start.speeds, shares)
    whole = np.vstack([before.targets[:-1], targets]) if before else targets
    hands = taught.at(corner.strong, lead_in=bool(before)) if taught else None
    early, handed = len(whole) - len(targets), len(whole) - round(LEAD_IN / PERIOD)
    effort = np.ones(len(whole))
    if seat is not None:
        effort = np.clip(1 + (step.duration - times) / EASING if sitting else times / EASING, 0, 1)
    rows, state = roll_out(model, body, limits, begin, whole, effort, early + least, hands, handed)
    rows, handing = rows[early:], planted and not to_rest
    ended = least < len(rows) < len(times) + (not to_rest)
    handover = Handover(whole[handed - RECALLED :], state, under[step.swing.other]) if handing else None
    legs, bow = targets[: len(rows), :BOW], targets[: len(rows), BOW]
    return Prediction(step, start, body, limits, (legs + np.outer(bow, HIPS)).T, bow, rows, to_rest, ended, handover)


def _targets(step: Step, start: Start, corner: Corner, lag: float, times: Array, before: Handover | None) -> Array:
    """Of the legs' four servos and of the bow, at these times."""
    stance = start.situation.stance
    bias = stance.bias[:, :2].ravel()
    bowed = start.body.arms.seated_bow * (start.situation.asked == Ask.STAND)
    first = before.targets[-1] if before else np.append(stance.joints[:, :2].ravel() - bias - bowed * HIPS, bowed)
    targets = follow(np.column_stack([step.unbowed.at(times) - bias, step.bow_at(times)]), lag, PERIOD, first)
    wound = corner.wound * WOUND[bool(stance.moving) and not before] * (start.seat(corner) is None)
    lasting = max(start.hands.landed, PERIOD) if start.hands else step.duration
    targets[:, 2 * step.swing] += np.interp(times / lasting, WINDING, (0, wound, wound, 0))
    return np.asarray(targets)
