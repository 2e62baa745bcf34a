"""Where a wearer wants each hand, and when they can spare it to move it there.

The hand on the swing side is the prop, which stays while that foot is in the air. The other is carried on as the step
begins, to be the prop of the next. A hand takes a rail that is in reach, or leaves one that ends, only at a standstill.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from exosim.sim.rig import Rig
from exosim.sim.wearer.hand import Hand
from exosim.sim.wearer.intent import Intent
from exosim.sim.wearer.places import CRUTCH, SEARCHED, UP, Place, grip_near, highest_between, place_near
from exosim.sim.wearer.statics import shoulders_over
from worlds.parts import Parts

OFF_PLACE = 0.08  # metres from which a hand is worth moving
SWAYED = 0.06  # metres by which the hips may go further than they are when the foot lands
# Shares of the weight on one tip. With less than the first, the wearer may fall away from it; and with over the second,
# they do not bring the other all the way from behind.
LEANT_ON = 0.08, 0.15
SQUARE = 0.075, 0.15  # the same with both feet down side by side, at a chair
TIPPING = 0.2  # and from which one wide tip would push a wearer over sideways whose feet are together
RUNS_ON = 0.15  # metres past the shoulder, of a rail that will do for another step
ALIKE = 0.08  # metres between the heights of feet on which a hand can be spared for long
LOOKING = 0.15  # seconds between two looks for a place


class Poise(NamedTuple):
    """How the wearer takes themselves to stand."""

    support: complex  # the ankle that they steer by
    hips: complex
    y: float
    lead: float | None  # None while the weight is safely between the feet
    rocking: bool = False  # from one foot to the other
    steady: bool = True  # the hips are still, and the trunk is at its lean


class Carrying:
    def __init__(self, rig: Rig, parts: Parts, poise: Poise, period: float, seated: bool) -> None:
        self._rig, self._taught, self.hands = rig, rig.body.arms.taught, list[Hand]()
        self.look_at(parts)
        self.kept = False  # both tips stay where they are, in a step that turns
        self.inner: int | None = None  # the hand on the inside of a turn, for which the tips have other places
        self._looked = [-math.inf] * 2
        self._moved: list[tuple[Intent, bool] | None] = [None, None]  # in which step, and whether before its landing
        self.changing = False  # a hand has yet to take a rail, to leave one, or to stand as wide as it should
        self.misplaced = False  # a tip is not as far aside as they were taught to have it
        self.behind = seated  # both tips are wanted there, at a chair
        for side, (x, y, z) in enumerate(shoulders_over(rig.body, poise.hips, poise.y)):
            place = self._place(side, self._wanted(side, None, poise), poise, None, self._railed(side, poise))
            held_up = Place((x, y, z - rig.body.leg), UP, CRUTCH * rig.body.leg)
            self.hands.append(Hand(place or held_up, bool(place), rig.arm, rig.faults.friction, period))

    def look_at(self, parts: Parts) -> None:
        self._parts, self._ground = parts, lru_cache(maxsize=4)(parts.ground_height)

    def move_on(self, intent: Intent | None, poise: Poise, lost: list[bool], now: float) -> None:
        """Carry a hand to its place if it can be spared, or if it has `lost` its hold."""
        order = (intent.swing, intent.support) if intent else (1, 0) if self.inner == 1 else (0, 1)
        intent = intent if self.inner is None or self.kept else None  # meanwhile they only stand
        free = not intent or (not intent.under_way and abs(intent.landing.imag) < ALIKE)
        changes = [free and self._railed(side, poise) != hand.place.rail for side, hand in enumerate(self.hands)]
        self.misplaced = free and not self.behind and any(self._narrow(side, poise) for side in (0, 1))
        self.changing = any(changes) or self.misplaced
        for side in order:
            if not self.hands[side].carried and now - self._looked[side] >= LOOKING:
                still = (not intent or now > intent.ends) and (poise.steady or self.hands[side].place.rail)
                self._move(side, intent, poise, lost[side], changes[side] and still, now)

    def _move(self, side: int, intent: Intent | None, poise: Poise, lost: bool, change: bool, now: float) -> None:
        """A rail that has come out of reach is caught again where it is nearest."""
        hand = self.hands[side]
        ahead = 0.0 if lost and hand.place.rail else self._wanted(side, intent, poise)
        narrow = ahead > 0 and self._narrow(side, poise)
        off = math.inf if lost or change or narrow else abs(hand.tip[0] - poise.support.real - ahead)
        change_over = narrow and intent is not None and not intent.under_way and now > intent.ends
        due = change or change_over or (off > OFF_PLACE and not (intent and self._stays(side, intent, poise, now)))
        if not (lost or (due and not self.kept and self._spared(side, intent, poise, now))):
            return
        self._looked[side], place = now, self._place(side, ahead, poise, intent, hand.place.rail != change)
        if lost and not place:
            place = self._place(side, ahead, poise, intent, rail=False)
        if place and abs(place.point[0] - poise.support.real - ahead) < off - OFF_PLACE / 2:
            self._moved[side] = (intent, intent.under_way) if intent else None
            hand.carry_to(place, highest_between(self._parts, hand.tip, place.point, poise.hips.imag))

    def _narrow(self, side: int, poise: Poise) -> bool:
        """Whether that tip is too near to the path, or too far from it."""
        hand, most = self.hands[side], OFF_PLACE if self.inner is None else OFF_PLACE / 2
        return not hand.place.rail and abs(hand.tip[1] - self._aside(side, poise, False)) > most

    def _stays(self, side: int, intent: Intent, poise: Poise, now: float) -> bool:
        """A hand is moved once in a step. Once one that went ahead is over, a prop that is too near is moved again."""
        too_near = self.hands[side].tip[0] - poise.support.real < self._taught.nearest * self._rig.body.leg
        waits = intent.landing.real > OFF_PLACE and (side == intent.swing or not too_near)
        hauled = intent.origin.imag < -ALIKE / 2 and self.hands[1 - side].place.rail
        waits |= now < intent.ends and not (intent.behind or hauled)
        return (waits and not intent.under_way) or self._moved[side] == (intent, intent.under_way)

    def _railed(self, side: int, poise: Poise) -> bool:
        """Whether that hand could hold a rail through the next step."""
        if not self._parts.rails:
            return False
        x, y, z = shoulder = shoulders_over(self._rig.body, poise.hips, poise.y)[side]
        return grip_near(self._parts, (x + SEARCHED, y, z), (shoulder,), self._rig.body.leg, x + RUNS_ON) is not None

    def _wanted(self, side: int, intent: Intent | None, poise: Poise) -> float:
        """Metres ahead of the ankle that supports."""
        body, taught, stepping = self._rig.body, self._taught, intent if intent and intent.under_way else None
        if self.behind or (stepping and stepping.behind and not any(hand.place.rail for hand in self.hands)):
            return taught.behind * body.leg
        if self.inner is not None:
            return taught.turning[side != self.inner][0] * body.leg
        stride = stepping.landing if stepping and side == stepping.support else 0j
        risen = max(-stepping.origin.imag, stride.imag) if stepping else intent.landing.imag if intent else 0.0
        nearer = taught.hauling * max(risen, 0) * any(hand.place.rail for hand in self.hands)
        return max(self._before(poise.support), stride.real + self._before(poise.support + stride)) - nearer

    def _aside(self, side: int, poise: Poise, tucked: bool) -> float:
        """The y of a tip. With a rail in the other hand it need not stand wide."""
        if self.inner is not None:
            return poise.y + (1 - 2 * side) * self._taught.turning[side != self.inner][1]
        tucked |= any(hand.place.rail for other, hand in enumerate(self.hands) if other != side)
        return poise.y + (1 - 2 * side) * (self._taught.tucked if tucked else self._taught.aside)

    def _before(self, ankle: complex) -> float:
        """Metres from this ankle to its prop."""
        body, usual = self._rig.body, self._taught.ahead * self._rig.body.leg
        ground = self._ground(round(ankle.real + usual, 2), 0.0, round(ankle.imag + body.leg, 1))
        return usual + self._taught.further(body.toe, ankle.imag - body.foot_height - ground)

    def _spared(self, side: int, intent: Intent | None, poise: Poise, now: float) -> bool:
        if intent and intent.under_way and side == intent.swing and (now > intent.lift or not intent.behind):
            return False
        other = self.hands[1 - side]
        if poise.lead is None:  # feet that stand one before the other do not still the sway that leaving a rail brings
            return not other.from_rail or (poise.steady and not other.carried)
        own, lever = (hand.tip[0] - poise.support.real for hand in (self.hands[side], other))
        if other.carried or (intent and not intent.under_way and side == intent.support and lever < 0):
            return False
        alone, strongest = poise.lead / (lever or math.inf), self._rig.arm / self._rig.body.weight
        if other.place.rail:  # it can push and pull along the path too
            return abs(poise.lead) < strongest * math.hypot(lever, other.tip[2] - poise.support.imag)
        if intent and not intent.under_way and abs(intent.landing) < OFF_PLACE:
            strongest = min(strongest, TIPPING)
        behind = self.behind or min(own * (not self.hands[side].place.rail), lever) < -OFF_PLACE
        if poise.rocking and not behind:  # it takes both wide tips to still that
            return False
        least, most = (LEANT_ON if intent else SQUARE) if behind else (-math.inf, math.inf)
        return least <= alone < min(most, strongest)

    def _place(self, side: int, ahead: float, poise: Poise, intent: Intent | None, rail: bool) -> Place | None:
        """One behind, or on a rail, must still be in reach when the foot has landed.

        The last to leave its place behind must be so for as long as it holds the wearer up.
        """
        body, stepping = self._rig.body, intent if intent and intent.under_way else None
        propping = stepping is not None and side == stepping.swing
        now = later = shoulders_over(body, poise.hips, poise.y)[side]
        if stepping:
            hips = stepping.hips + SWAYED if propping else stepping.poised if ahead < 0 and not rail else stepping.hips
            later = shoulders_over(body, poise.support + hips, poise.y)[side]
        y = self._aside(side, poise, tucked=ahead < 0 and not propping)
        wanted = poise.support.real + ahead, y, poise.support.imag - body.foot_height
        if rail:
            return grip_near(self._parts, wanted, (now, later), body.leg)
        return place_near(self._parts, wanted, (now, later) if ahead < 0 else (now,), body.leg)
