"""Where the hands of a wearer on planted crutches bear during a step, by the technique that they were taught.

The tip on the swing side stands ahead of the support foot throughout. The other is carried on as the step begins.
Both go behind for a step whose weight stays behind the support foot.
"""

import math
from dataclasses import dataclass

import numpy as np

from planner.body import Body, Limits, Side
from planner.gait.predict.beside import Beside
from planner.gait.predict.model import PERIOD, centre_ahead
from planner.gait.predict.propped import ARM, GRIP, OFF, REACH, RIGHTING, SHOULDER, TIP
from planner.kinematics import Array, leg_vector, turn
from planner.protocol import Ask, Situation, Step

RAIL_ASIDE = 0.45  # metres
DOUBT = 0.05  # metres by which a hand may be nearer or further
SOUGHT = 0.45  # metres before and behind in which a place is looked for
MAKESHIFT = 0.18  # metres by which the ground may put a tip off its place; with more, it might be anywhere
SLANTED = math.radians(36)  # of a crutch from square to its ground, beyond which it would slip
DEEPER = 0.03  # metres by which the wearer may find the ground ahead lower than the map has it
FURTHEST = 0.45  # metres under the support foot, or over it
LIFTING, CARRYING = 0.2, 2.7  # seconds to unload, lift and put down a tip, and the m/s at which it is carried
CARRIED = 0.55  # seconds to take it behind, or to bring it back
SHORT = 0.06  # metres from its place at which a hand is moved again
READY = 0.2  # seconds of pushing before a heel lifts
ALONE = 0.11, 0.15  # the least and the most share of the weight on one tip while the other is brought back
SQUARE = 0.075, 0.15  # the same at a chair
FEELING = 0.7  # seconds for which the wearer first feels the load there
FURTHEST_BACK = 0.7  # leg lengths behind the hips of one who stands
DOWN, APART = 0.015, 0.1  # metres from its place within which a foot stands, and between feet that are not together
TOUCHING, NEAR = 0.003, 0.025  # metres over its place, and from it, within which it is taken to be on the ground
RISEN = 0.04  # metres of a step up, after which the hands stand near and must be moved on as the feet close
SETTLED = 2.5  # seconds after the commands, by which nothing changes any more


class _NoPlace(Exception):
    """The map has no ground for a tip."""


@dataclass(frozen=True)
class Hands:
    """For each tick: `holds` has each hand's x, y, z, the ground's grade and its kind; `feet` is as in `propped`."""

    holds: Array
    feet: Array
    ankle: float  # the x of the one that supports
    early: int  # ticks of the last step that come first
    landed: float  # seconds into this one at which its foot is down; the weight may be shifted for long after

    def at(self, sign: int, lead_in: bool) -> tuple[Array, Array]:
        """`holds`, further ahead or further back, and `feet`. A tip behind is already as far back as it reaches."""
        holds, feet = self.holds[self.early * (not lead_in) :].copy(), self.feet[self.early * (not lead_in) :]
        holds[..., 0] += sign * DOUBT * ((sign > 0) | (holds[..., 0] > self.ankle))
        return holds, feet


def hands_for(
    step: Step,
    lead_in: Array,
    situation: Situation,
    body: Body,
    limits: Limits,
    further: float = 0.0,
    turned: bool = False,
) -> Hands | None:
    """From the first tick of the `lead_in` on. None if the map has no place for a tip.

    At a chair the wearer has the time to feel that their weight is `further` ahead than the commands would have it.
    In a turn they have either `turned` by the most, or not at all.
    """
    try:
        return _Lesson(step, situation, body, limits).hands(lead_in, further, turned)
    except _NoPlace:
        return None


class _Lesson:
    """One step, as the wearer would read it from the commands."""

    def __init__(self, step: Step, situation: Situation, body: Body, limits: Limits) -> None:
        self._situation, self._body, self._limits, self._swing = situation, body, limits, step.swing
        stance, support, self._duration = situation.stance, step.swing.other, step.duration
        self._times = times = np.arange(0, step.duration + SETTLED, PERIOD)
        self._beside, self._aside = Beside(situation.lanes), body.lane - RIGHTING * body.foot_width
        self._lag = float(np.mean(situation.lag or limits.lag))
        angles = step.unbowed.at(times - self._lag) - stance.bias[:, :2].ravel()
        self._bow = step.bow_at(times - self._lag)
        self._thighs, self._knees = angles[:, ::2], angles[:, 1::2]
        legs, self._ankle = leg_vector(body, self._thighs, self._knees), complex(stance.ankles[support])
        self._hips, self._foot = self._ankle - legs[:, support], legs[:, step.swing] - legs[:, support]
        gone, left = np.maximum.accumulate(np.abs(self._foot - self._foot[0])), np.abs(self._foot - self._foot[-1])
        self._alone = np.flatnonzero((gone > DOWN) & (left > DOWN))
        above = np.flatnonzero((left > DOWN) | ((self._foot - self._foot[-1]).imag > TOUCHING))
        self._landed = above[-1] if len(self._alone) else len(times) - 1
        self._bent = stance.feet[support].slope + (self._knees - self._thighs)[:, support]

    def hands(self, lead_in: Array, further: float, turned: bool) -> Hands:
        holds, before = np.zeros((len(self._times), 2, 5)), self._feet_before(lead_in)
        if (request := self._situation.request) and request.on_the_spot:
            if request.turning:
                self._in_a_turn(holds, turned and bool(len(self._alone)))
            else:
                self._at_a_chair(holds, further)
            feet = self._feet() if len(self._alone) else np.tile([self._swing.other, 0.0, 0.0, 1.0], (len(holds), 1))
            return Hands(holds, feet, self._ankle.real, 0, min(self._times[self._landed], self._duration))
        behind = len(self._alone) and self._lead[self._alone].max() < 0 and not any(self._situation.on_rail)
        if behind:
            self._from_behind(holds)
        else:
            steadying = self._body.arms.taught.steadying - PERIOD * before[:, 3].sum()
            self._from_ahead(holds, max(steadying, 0.0) * bool(self._situation.stance.moving))
        holds, feet = np.vstack([holds[[0] * len(before)], holds]), np.vstack([before, self._feet()])
        return Hands(holds, feet, self._ankle.real, len(before), min(self._times[self._landed], self._duration))

    def _feet_before(self, lead_in: Array) -> Array:
        """The foot that is to swing bears the wearer until the other has landed."""
        legs = leg_vector(self._body, lead_in[:, 0:4:2], lead_in[:, 1:4:2])
        left = legs[:, self._swing.other] - legs[:, self._swing] + self._foot[0]
        down = np.logical_or.accumulate((np.abs(left) < NEAR) & (left.imag < TOUCHING))
        foot = np.where(down, self._swing.other, self._swing)
        return np.column_stack([foot, (1 - 2 * foot) * self._aside, 0 * foot, down])

    def _from_ahead(self, holds: Array, lifted: float) -> None:
        body, taught, swing, support = self._body, self._body.arms.taught, self._swing, self._swing.other
        ankles, usual = self._ankle + np.array([0, self._foot[-1]]), taught.ahead * body.leg
        grounds = self._beside.ground[0][self._situation.lanes.index(ankles.real + usual)]
        downs = ankles.imag - body.foot_height - grounds
        prop, next_prop = (usual + taught.further(body.toe, down) for down in downs.tolist())
        hauling = taught.hauling * any(self._situation.on_rail)
        below, above = hauling * max(-self._foot[0].imag, 0), hauling * max(self._foot[-1].imag, 0)
        prop, ahead = prop - below, max(next_prop + self._foot[-1].real, prop)
        # The prop was put down in the last step, from over the foot that is now behind, and again if that was too near.
        held = self._hold(swing, prop, back=0j if any(self._situation.on_rail) else self._foot[0])
        stays = self._situation.stance.moving or held[0] > self._ankle.real + taught.nearest * body.leg
        holds[:, swing] = held if stays else self._hold(swing, prop)
        holds[:, support] = self._hold(support, prop + below + self._foot[0].real, back=self._foot[0])
        self._carry(holds[:, support], lifted, self._hold(support, ahead - max(below, above)))
        if self._foot[0].imag < -RISEN and self._situation.on_rail[support] and self._foot[-1].real < APART:
            freed = self._times[self._landed] + taught.steadying
            self._carry(holds[:, swing], freed, self._hold(swing, ahead, self._landed))
        too_near = holds[-1, support, 0] < self._ankle.real + self._foot[-1].real + taught.nearest * body.leg
        if too_near and (further := self._hold(support, ahead - above, -1))[0] > holds[-1, support, 0] + SHORT:
            self._carry(holds[:, support], self._duration, further)
        elif abs(self._foot[-1]) < APART and not any(self._situation.on_rail) and downs[1] + DEEPER > taught.drop:
            self._set_anew(holds, self._foot[-1].real + usual + taught.further(body.toe, downs[1] + DEEPER))

    def _set_anew(self, holds: Array, ahead: float) -> None:
        """Once the feet have closed, each tip in turn that is well short of this place is taken there."""
        lifted = self._duration
        for side in (self._swing, self._swing.other):
            place = self._hold(side, ahead, -1)
            if holds[-1, side, 4] == TIP and place[0] > holds[-1, side, 0] + APART:
                self._carry(holds[:, side], lifted, place)
                lifted += LIFTING + APART / CARRYING

    def _from_behind(self, holds: Array) -> None:
        """They come back one at a time, each when the other can do without it."""
        times, taught, leg, lead = self._times, self._body.arms.taught, self._body.leg, self._lead
        free = times > times[self._landed] + taught.steadying
        for side, freed in ((self._swing, ALONE[1] * taught.behind), (self._swing.other, ALONE[0] * taught.ahead)):
            lifted = np.append(times[free & (lead > freed * leg)], np.inf)[0]
            holds[(times > CARRIED) & (times < lifted), side] = self._hold(side, taught.behind * leg)
            free = times > lifted + CARRIED
            holds[free, side] = self._hold(side, taught.ahead * leg + max(self._foot[-1].real, 0), -1)

    def _in_a_turn(self, holds: Array, turned: bool) -> None:
        """The model does not turn, so the tips go round its support heel instead."""
        body, times, way = self._body, self._times, 1 if self._situation.asked == Ask.LEFT else -1
        heel = complex(self._ankle.real - body.heel, self._swing.other.sign * body.lane)
        alone = times[self._alone[[0, -1]]] if turned else (0, 1)
        round_ = turn(-way * turned * body.arms.turn * np.interp(times, alone, (0, 1)))
        taught, request, lifted = body.arms.taught, self._situation.request, self._duration
        set_out = self._situation.last_swing == self._swing
        for side in (self._swing, self._swing.other)[:: 1 if set_out else -1]:
            ahead, aside = taught.turning[side == self._swing]
            place = self._ankle.real + ahead * body.leg, side.sign * aside, 0.0, 0.0, TIP
            if not request or math.hypot(*place[:2]) + DOUBT > request.clear:
                raise _NoPlace
            holds[:, side] = held = place if set_out else self._hold(side, taught.ahead * body.leg)
            tips = heel + (complex(*held[:2]) - heel) * round_
            holds[:, side, 0], holds[:, side, 1] = tips.real, tips.imag
            if turned or not set_out:
                self._carry(holds[:, side], lifted, place)
                lifted += LIFTING + abs(tips[-1] - complex(*place[:2])) / CARRYING

    def _at_a_chair(self, holds: Array, further: float) -> None:
        """Both are behind while the wearer is low. Each is carried when the other can hold the weight alone."""
        times, taught, leg, rising = (
            self._times,
            self._body.arms.taught,
            self._body.leg,
            self._situation.asked == Ask.STAND,
        )
        spring = self._limits.ankle_stiffness * (self._bent - self._limits.ankle_rest) / self._body.weight
        lead, standing, free = (self._lead - spring + further) / leg, -1 if rising else 0, times > FEELING
        first, second = (taught.behind, taught.ahead) if rising else (taught.ahead, taught.behind)
        for side, due in zip(Side, (lead / first < SQUARE[1], lead / second > SQUARE[0]), strict=True):
            lifted, hips = np.append(times[free & due], np.inf)[0], self._hips[standing]
            ahead = self._hold(side, taught.ahead * leg, standing)
            x = max(taught.behind * leg, (hips - self._ankle).real - FURTHEST_BACK * leg)
            behind = self._ankle.real + x, side.sign * taught.tucked, 0.0, 0.0, TIP
            if math.hypot(x, taught.tucked) > (self._situation.request.clear if self._situation.request else 0):
                raise _NoPlace
            free = times > lifted + CARRIED
            holds[times < lifted, side], holds[free, side] = (behind, ahead) if rising else (ahead, behind)

    def _carry(self, holds: Array, lifted: float, place: tuple[float, ...]) -> None:
        if place[4] == OFF:  # with nowhere better in reach, it stays
            return
        way = abs(place[0] - holds[-1, 0]) + abs(place[2] - holds[-1, 2]) if holds[-1, 4] != OFF else SOUGHT
        holds[self._times > lifted] = 0.0
        holds[self._times > lifted + LIFTING + way / CARRYING] = place

    @property
    def _lead(self) -> Array:
        """How far the weight is ahead of where the support ankle's spring has the ground bear it."""
        spring = self._limits.ankle_stiffness * (self._bent - self._limits.ankle_rest) / self._body.weight
        ahead = centre_ahead(self._body, self._thighs, self._knees, self._bow)
        return np.asarray((self._hips - self._ankle).real + ahead - spring)

    def _feet(self) -> Array:
        ticks, stride = np.arange(len(self._times)), self._foot[-1].real
        support, done = self._swing.other, ticks > self._landed
        risen = np.append((self._foot - self._foot[0]).imag > TOUCHING, True).argmax()
        lifting = ~done & (ticks > min([risen, *self._alone[:1]]) - (READY + self._lag) / PERIOD)
        foot = np.where(done & (stride > APART), self._swing, support)
        aside = (1 - 2 * foot) * self._aside * ~(done & (abs(stride) < APART))
        toe = np.clip((self._bent - self._limits.ankle) / (2 * DOWN), 0, 1) * self._situation.stance.feet[support].front
        return np.column_stack([foot, aside, toe * ~done, ~lifting])

    def _hold(self, side: Side, ahead: float, tick: int = 0, back: complex = 0j) -> tuple[float, ...]:
        """The nearest place that is in reach at that tick. One behind, or on a rail, must be so at the landing too.

        The last to leave its place behind must be so until the weight has come over the feet.
        """
        body, x, rail = self._body, self._situation.lanes.x, self._situation.on_rail[side]
        top, grade, even, known = self._beside.rail if rail else self._beside.ground
        tucked = (ahead < 0 and side != self._swing) or self._situation.on_rail[side.other]
        aside = body.arms.taught.tucked if tucked else body.arms.taught.aside
        aside, off = RAIL_ASIDE if rail else aside, np.abs(x - self._ankle.real - ahead)
        near = (
            (off < SOUGHT)
            & (even | ~known[side])
            & (rail | (np.abs(top - self._ankle.imag + body.foot_height) < FURTHEST))
        )
        over_hips = 1j * SHOULDER.imag * body.leg * turn(-body.arms.lean)
        until = self._landed if rail or ahead < 0 else tick
        if ahead < 0 and side != self._swing and not rail:
            until = np.flatnonzero(self._lead < 0).max(initial=until)
        for hips in self._hips[[tick, until]]:
            shoulder = hips + back + over_hips
            reach = ARM * body.leg - DOUBT if rail else REACH * body.leg - DOUBT / 2
            near &= np.hypot(np.abs(x + 1j * top - shoulder), aside - SHOULDER.real) < reach
        line = self._hips[tick] + back + over_hips - (x + 1j * top)
        square = (line * turn(-np.arctan(grade))).imag / np.hypot(np.abs(line), aside - SHOULDER.real)
        near &= rail | (square > math.cos(SLANTED))
        if not near.any() and (side != self._swing or back):  # it is then held up, and bears nothing
            return (0.0,) * 4 + (OFF,)
        offs = np.where(near & known[side], off, np.inf)
        if not offs[cell := offs.argmin()] < off[near].min(initial=SOUGHT) + MAKESHIFT:
            raise _NoPlace
        return x[cell], side.sign * aside, top[cell], grade[cell], GRIP if rail else TIP
