"""A wearer on two planted crutches, who does their best with any step.

They hold each shoulder where the commanded legs would put it over the foot that supports, with the trunk at its lean,
and push as hard as that posture takes. Only the arms' stiffness acts at once: whatever else they know of the body is
LATE.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exosim.sim.rig import Rig
from exosim.sim.wearer import Pose
from exosim.sim.wearer.carrying import Carrying, Poise
from exosim.sim.wearer.cue import Cue
from exosim.sim.wearer.facing import FACING
from exosim.sim.wearer.intent import Intent
from exosim.sim.wearer.places import Point
from exosim.sim.wearer.rocking import Rocking
from exosim.sim.wearer.statics import centre_ahead, shared_out, shoulders, shoulders_over, steered, swaying, twisting
from planner.body import GRAVITY
from planner.kinematics import Array, knee_moment, leg_vector, turn
from planner.protocol import Step
from worlds.parts import Parts

LATE = 0.15  # seconds
STANDING_AHEAD = 0.12  # leg lengths by which the weight stands before the ankles: crutches cannot pull
ABREAST = 0.1  # metres between the feet within which both count as leading
SAFELY = 0.25  # share of the way back to the rear foot, from which the weight needs no hand
READY = 0.2  # seconds before a heel lifts, from which the arms push
UNLOADED = 10.0  # newtons under a foot that is felt to be lifted, by one who is told of no steps
IDLE = 0.01  # share of the support under which a foot bears nothing
TIPTOE = 0.03  # radians of roll by which the weight has passed to the toe
UNEVEN, YIELDING = 0.045, 0.2  # radians of roll that two feet may impose, and the seconds in which it is given way to
STEADY = 0.002  # metres that the hips may have moved since they were last felt, in one who is ready for a step
OFF_LEAN = math.radians(2.5)  # of the trunk, from which they do not feel safe to take one
LURCH, SHAKEN = 0.008, 0.5  # and those metres from which they do not, for so many seconds after
STRAINING = 0.9  # share of an arm's strength, upward
SAGGING = 1.3, 1.7  # times its torque from which a knee is helped, and fully
THINKING = 10  # physics steps between two changes of mind
SWAY_SPAN = 2  # of those to either side, over which the commanded sway is judged
EASING = 0.06  # seconds over which one is carried out
LEARNING = 0.7  # seconds over which the load on the hands shows where the weight really is
RISEN = 0.85  # of a leg's length, from ankle to hip, beyond which no seat can be bearing any of it
EVERY_WAY = np.vstack([np.eye(3), -np.eye(3)])  # in which a hand on a rail may push
# What the wearer aims at, in one row: each foot's share of the support, and its ankle's x and z; the path's y; each
# hand's force; and the roll that two feet on the ground impose, which the arms do not fight.
SHARES, XS, ZS, PATH, FORCES, ROLL = slice(0, 2), slice(2, 4), slice(4, 6), 6, (slice(7, 10), slice(10, 13)), 13


class _Felt(NamedTuple):
    pelvis: Point
    tilt: Point
    angles: list[float]
    loads: list[float]
    lost: list[bool]  # each hand: it has slipped, or is out of reach
    setpoint: list[float]
    told: list[complex]  # each ankle as seen from the hips, in the posture that was commanded then
    pushes: list[tuple[float, float]]  # each tip's x, and its upward force


def standing_ahead(rig: Rig) -> float:
    """Of the hips before the ankles, as a walk begins."""
    return STANDING_AHEAD * rig.body.leg - float(centre_ahead(rig, np.zeros(2), np.zeros(2)))


class Planted:
    def __init__(self, rig: Rig, parts: Parts, pose: Pose, cue: Cue, period: float) -> None:
        self._rig, self._parts, self._period, (x, y, z) = rig, parts, period, pose.pelvis
        ankles = z - rig.body.leg if cue.effort else rig.body.foot_height
        self._carrying = Carrying(rig, parts, Poise(1j * ankles, complex(x, z), y, None), period, not cue.effort)
        self.hands = self._carrying.hands
        self._felt = deque[_Felt](maxlen=round(LATE / period) + 1)
        self._swayed = deque[Array](maxlen=2 * SWAY_SPAN + 1)  # the commanded body, over each ankle
        self._intent: Intent | None = None
        self._before: Intent | None = None  # that of the last step
        self._steps, self._cue = 0, cue
        self.askew: float | None = None  # while they twist: from -1 to 1, of the most by which a push can be steered
        self._on_both = not cue.effort  # at a chair, where no foot is to swing
        self._leads = deque[float](maxlen=round(LATE / period / THINKING) + 1)
        self._rocking, self._lurched = Rocking(THINKING * period), -math.inf
        self._off, self._learned = 0.0, math.inf  # what `_misjudged` has found, and from when it is trusted
        self._aim, self._held = np.zeros((2, ROLL + 1))  # the second follows the first

    def look_at(self, parts: Parts) -> None:
        """The world, as it lies in their axes after a turn."""
        self._parts = parts
        self._carrying.look_at(parts)

    def turn_on(self, inner: int | None, kept: bool, lifting: bool = True) -> None:
        """The foot that they turn on, if they do; and whether the tips must now stay where they are."""
        self._intent = self._intent if lifting else None
        self._carrying.inner, self._carrying.kept = inner, kept

    def expect(self, step: Step) -> None:
        self._carrying.behind = self._cue.sitting_down
        self._on_both = self._cue.sitting_down or not self._cue.effort
        if self._on_both:
            self._intent = self._before = None
            self._leads.clear()
            self._off, self._learned = 0.0, self._now + LEARNING
            return
        (x, y, z), legs, side = self._felt[0].pelvis, self._felt[-1].told, step.swing.other
        if self._intent:
            self._intent.end(np.array(legs), self._now)
        leg = self._felt[0].told[side]
        ankle = x + leg.real, y + side.sign * self._rig.body.lane, z + leg.imag
        self._before, self._intent = self._intent, Intent(self._rig, self._parts, step, ankle, self._now)

    def wrench(self, setpoint: Sequence[float], pose: Pose) -> Sequence[float]:
        body, pelvis, (roll, pitch, yaw) = self._rig.body, pose.pelvis, pose.tilt
        lost = [hand.lost for hand in self.hands]
        bow = self._bow
        setpoint = setpoint[0] - bow, setpoint[1], setpoint[2] - bow, setpoint[3]
        legs = [leg_vector(body, setpoint[hip] - body.arms.lean, setpoint[hip + 1]) for hip in (0, 2)]
        pushes = [(hand.tip[0], hand.force[2]) for hand in self.hands]
        self._felt.append(_Felt(pelvis, pose.tilt, pose.angles, pose.loads, lost, list(setpoint), legs, pushes))
        if self._steps % THINKING == 0:
            self._think(np.array(setpoint), np.array(legs), self._felt[0])
        self._held += (self._aim - self._held) * (self._period / EASING if self._steps else 1.0)
        self._steps += 1
        held, total = self._held.tolist(), [0.0] * 6
        shares, path, imposed = held[SHARES], held[PATH], held[ROLL]
        hips = sum(shares[side] * (complex(held[XS][side], held[ZS][side]) - legs[side]) for side in (0, 1))
        tops = shoulders(body, pelvis, pose.tilt), shoulders_over(body, hips, path, bow)
        for hand, shoulder, aim, force in zip(self.hands, *tops, (held[part] for part in FORCES), strict=True):
            hand.follow(shoulder)
            x, y, z = (at - middle for at, middle in zip(hand.tip, pelvis, strict=True))
            raised = imposed * (hand.tip[1] - path - (shares[0] - shares[1]) * body.lane)
            if hand.on_rail:
                off = pitch - body.arms.lean - bow
                forward, up = hips.real - pelvis[0] - off * z + yaw * y, hips.imag - pelvis[2] - roll * y + off * x
                aside = path - pelvis[1] - yaw * x + roll * z - imposed * (z + body.leg)
                hand.hold([forward, aside, up + raised], force)
            elif hand.down:
                hand.lean(shoulder, math.dist(aim, hand.tip) + raised * hand.wanted[2], math.hypot(*force))
                hand.ease(self._cue.effort)
            fx, fy, fz = hand.force
            for axis, part in enumerate((fx, fy, fz, y * fz - z * fy, z * fx - x * fz, x * fy - y * fx)):
                total[axis] += part
        return total

    @property
    def ready(self) -> bool:
        busy = self._rocking.felt or self._carrying.changing or any(hand.carried for hand in self.hands)
        return self._steady and not busy

    @property
    def unwilling(self) -> str:
        """Why they would take no further step, if they would not."""
        if self._carrying.misplaced:
            return "the wearer cannot put their crutches where the next step needs them"
        if abs(self._felt[0].tilt[2]) > FACING:  # the arms would fight that, and throw them back as a foot lands
            return "the wearer's feet have slewed round, and they cannot turn back"
        shaken = self._now < self._lurched + SHAKEN and self._swaying >= STEADY
        return "the wearer does not regain their balance" if shaken or self._off_lean else ""

    @property
    def straining(self) -> bool:
        """Whether they have felt an arm give nearly all that it can."""
        return max(up for _, up in self._felt[0].pushes) > STRAINING * self._rig.arm

    @property
    def _steady(self) -> bool:
        return self._swaying < STEADY and not self._off_lean

    @property
    def _swaying(self) -> float:
        return max(math.dist(self._felt[0].pelvis, self._felt[at].pelvis) for at in (len(self._felt) // 2, -1))

    @property
    def _off_lean(self) -> bool:
        return not self._on_both and abs(self._felt[0].tilt[1] - self._rig.body.arms.lean - self._bow) > OFF_LEAN

    @property
    def _now(self) -> float:
        return self._steps * self._period

    @property
    def _bow(self) -> float:
        return self._cue.bow

    def _think(self, setpoint: Array, told: Array, felt: _Felt) -> None:
        """`told` is each ankle as seen from the hips, in the posture that is commanded now."""
        body, intent, thighs = self._rig.body, self._intent, setpoint[::2] - self._rig.body.arms.lean
        self._swayed.append(swaying(self._rig, thighs, self._bow) - told.real)
        self._lurched = self._now if self._swaying > LURCH else self._lurched
        if intent:
            intent.follow(told, self._now)
        ankles, heights = self._ankles(felt, setpoint)
        shares = self._support(ankles, felt.loads)
        support, y = complex(shares @ ankles), felt.pelvis[1] + felt.tilt[0] * float(shares @ heights)
        hips, aside = support - complex(shares @ told), (shares[0] - shares[1]) * (body.lane - body.foot_width / 4)
        under = support.real + self._pressure(shares, felt, setpoint), y + aside, support.imag - body.foot_height
        first, middle, last = (shares @ self._swayed[i] for i in (0, len(self._swayed) // 2, -1))
        hastening = (first - 2 * middle + last) / (SWAY_SPAN * THINKING * self._period) ** 2
        still = hips.real + float(centre_ahead(self._rig, thighs, setpoint[1::2], self._bow)) - under[0]
        lead, apart = still - hastening * body.leg / GRAVITY, abs((ankles[0] - ankles[1]).real)
        lifting = intent.under_way and self._now + READY > intent.lift if intent else min(felt.loads) < UNLOADED
        lifting &= not self._on_both
        between = lead < 0 and apart > ABREAST and not lifting
        needed = (None if still < -SAFELY * apart else 0.0) if between else max(still, lead, key=abs)
        if self._on_both:
            needed = lead + self._misjudged(lead, under[0], felt)
        abreast = bool(intent and not intent.under_way and shares[0] == shares[1])
        self._rocking.feel(felt.tilt[0], abreast, can_lean=not self._straddled(support.real))
        leant = self._rocking.leant * body.lane * (intent.support.sign if intent else 0)
        ended = self._before if intent and intent.under_way else intent
        if not ended or self._now > ended.landed + body.arms.taught.steadying:
            poise = Poise(support, hips, y, needed, self._rocking.felt, self._steady)
            self._carrying.move_on(intent, poise, felt.lost, self._now)
        moment, other = body.weight * np.array([-aside - leant, -lead, 0]), int(shares.argmin())
        foot = (ankles[other].real, y - aside, ankles[other].imag - body.foot_height) if aside and not lifting else None
        strain = knee_moment(body, shares @ setpoint[1::2], body.weight) / self._rig.limits.knee_torque
        need = float(np.interp(strain, SAGGING, (0, 1))) * any(hand.on_rail for hand in self.hands)
        forces = self._forces(shoulders_over(body, hips, y, self._bow), under, foot, moment, felt.lost, need)
        uneven = UNEVEN / (1 + (apart / ABREAST) ** 2)
        roll = self._aim[ROLL]
        imposed = min(max(felt.tilt[0] if all(hand.down for hand in self.hands) else roll, -uneven), uneven)
        roll = 0.0 if lifting else roll + (imposed - roll) * THINKING * self._period / YIELDING
        self._aim = np.array([*shares, *ankles.real, *ankles.imag, y, *forces.ravel(), roll])
        # The place of a foot that bears nothing need not be eased into.
        for part in (XS, ZS):
            self._held[part] = np.where(self._held[SHARES] < IDLE, self._aim[part], self._held[part])

    def _straddled(self, x: float) -> bool:
        """A tip before the feet and one behind are in line with them, and cannot move the weight aside."""
        left, right = self.hands
        return (left.tip[0] - x) * (right.tip[0] - x) < 0 and not (left.place.rail or right.place.rail)

    def _misjudged(self, lead: float, under: float, felt: _Felt) -> float:
        """How much further ahead the weight is than its posture says, as the load on the hands has slowly shown."""
        self._leads.append(lead)
        borne = sum(up * (x - under) for x, up in felt.pushes) / self._rig.body.weight
        if all(hand.down for hand in self.hands) and abs(felt.told[0]) > RISEN * self._rig.body.leg:
            self._off += (borne - self._leads[0] - self._off) * THINKING * self._period / LEARNING
        return self._off if self._now > self._learned else math.inf

    def _ankles(self, felt: _Felt, setpoint: Array) -> tuple[Array, Array]:
        """Where each is, and how far under the hips. What the commands have done since it was felt is added.

        A support heel that its spring has raised is taken to be down. To follow it up would unload it further.
        """
        body, intent, (roll, pitch, yaw) = self._rig.body, self._intent, felt.tilt
        legs = leg_vector(body, np.subtract(felt.angles[::3], pitch), np.array(felt.angles[1::3]))
        ankles = complex(felt.pelvis[0], felt.pelvis[2]) + legs + np.array([1, -1]) * body.lane * complex(-yaw, roll)
        last = self._before if intent and intent.under_way else intent
        if last and self._now - last.landed <= LATE:
            since = last.posture - felt.told
            ankles[last.swing] += since[last.swing] - since[last.support]
        if intent and intent.under_way:
            rolled = turn(-self._roll(intent, setpoint)) - turn(-self._roll(intent, felt.setpoint))
            ankles[intent.support] += complex(-intent.edge, body.foot_height) * rolled
            hip, knee, bent = felt.angles[3 * intent.support : 3 * intent.support + 3]
            hovering = max(min(intent.slope + knee - hip + pitch, self._rig.limits.ankle) - bent, 0.0)
            ankles[intent.support] -= complex(body.foot_height, intent.edge) * hovering
        return ankles, -legs.imag

    def _roll(self, intent: Intent, setpoint: Sequence[float] | Array) -> float:
        """Of the support foot on to its toe, once its ankle is at the stop."""
        hip, knee = setpoint[2 * intent.support : 2 * intent.support + 2]
        return float(max(intent.slope + knee - hip + self._rig.body.arms.lean - self._rig.limits.ankle, 0.0))

    def _pressure(self, shares: Array, felt: _Felt, setpoint: Array) -> float:
        """Ahead of the ankle. A bent ankle's spring moves the ground's push towards the toe."""
        limits, intent = self._rig.limits, self._intent
        bent = np.subtract(felt.angles[2::3], limits.ankle_rest) @ np.minimum(2 * shares, 1)
        sprung = float(limits.ankle_stiffness * bent / self._rig.body.weight)
        if intent and intent.under_way and (roll := self._roll(intent, setpoint)):
            return max(sprung, min(roll / TIPTOE, 1) * intent.edge)
        return sprung

    def _support(self, ankles: Array, loads: list[float]) -> Array:
        """Each foot's share in what the wearer steers by. Between two steps that is the foot that leads."""
        if self._intent and self._intent.under_way:
            return np.asarray(np.eye(2)[self._intent.support])
        if not (self._intent or self._on_both) and min(loads) < UNLOADED < max(loads):
            return np.asarray(np.eye(2)[np.argmax(loads)])
        apart = self._intent.landing if self._intent else ankles[0] - ankles[1]
        return np.asarray(np.eye(2)[ankles.real.argmax()] if abs(apart.real) > ABREAST else (0.5, 0.5))

    def _forces(
        self, tops: list[Point], under: Point, foot: Point | None, moment: Array, lost: list[bool], need: float
    ) -> Array:
        """Of the hands below these shoulders, for this moment about that point of the ground. A `foot` may help.

        With a rail to pull on, they also lift the body off a knee that is in `need` of it.
        """
        ways = np.zeros((2, len(EVERY_WAY) if any(hand.place.rail for hand in self.hands) else 1, 3))
        for side, hand in enumerate(self.hands):
            if hand.carried or lost[side]:
                continue
            if hand.place.rail:
                ways[side] = EVERY_WAY
            else:
                hand.wanted = steered(hand.place, tops[side], under)
                if self.askew is not None:
                    hand.wanted = twisting(hand.tip, tops[side], under, self.askew)
                ways[side, 0] = hand.direction(tops[side])
        arms = np.repeat([np.subtract(hand.tip, under) for hand in self.hands], ways.shape[1], axis=0)
        weight, heeded = self._rig.body.weight, (1 - self._on_both, 1, int(self.askew is None))
        pushes = shared_out(arms, ways.reshape(-1, 3), np.subtract(foot or under, under), moment, weight, need, heeded)
        return np.asarray((pushes.reshape(2, -1, 1) * ways).sum(axis=1))
