"""The posture that ends a step: both feet down, and the hip where wearer and motors have least to bear."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planner.body import Body, Limits
from planner.gait import tripod
from planner.gait.costs import USUAL, PostureCosts, excess
from planner.gait.strength import knee_torque, reach, rolls_at
from planner.kinematics import Array, Foothold, Values, inverse, leg_vector, smoothstep, turn, two_links
from planner.lanes import toe_overhangs

# People land on a bent knee and push off a nearly straight one. Neither is quite straight, which keeps IK off its
# singularity.
LANDING_KNEE, REAR_KNEE, STANDING_KNEE = np.radians([18, 7, 9])
MOST_ROLL = np.radians(38)  # of the rear foot about its toe
ANKLE_SPARE = np.radians(1)
# Shares of the way from the rear ankle to the front one. A heavy wearer can climb only from near the first.
HIP_PLACES = np.array([0, 0.075, 0.15, 0.3, 0.42, 0.46, 0.5, 0.56, 0.62, 0.72, 0.85, 1])
OTHER_PLACES = (0.3, 0.46, 0)  # those that are tried when the best has failed
LOWERING = 1.15  # a knee can lower this much more than it can raise
LONGEST_LEVER = 0.34  # metres from hip to ankle, level: the crutches can hold up to about 0.39
STEP_DOWN = 0.08  # metres by which the front foot is lower when the body stands on the rear toe
APART = 0.2  # metres between the feet, from which the knees are as in walking and not as in standing
SPRUNG = 0.02  # leg lengths of lead that the ankle's spring takes up as the feet close on crutches
LEG_SHARES = 0.124, 0.046  # of the whole mass, as if at the knee and at the ankle; they follow from Winter's tables
HIP_SPARE, KNEE_SPARE = 0.1, 0.3  # radians short of their stops, which the steps before and after need


@dataclass(frozen=True)
class Posture:
    """Angles are (thigh from the vertical, knee). `cost` is infinite where the body cannot stand so."""

    hip: Values
    rear: tuple[Values, Values]
    front: tuple[Values, Values]
    cost: Values
    shifts: Values = False  # the weight must be shifted before the next step

    def __getitem__(self, index: Any) -> "Posture":
        rear, front = ((thigh[index], knee[index]) for thigh, knee in (self.rear, self.front))
        return Posture(
            self.hip[index], rear, front, self.cost[index], np.broadcast_to(self.shifts, np.shape(self.cost))[index]
        )


def support_hip(body: Body, limits: Limits, hold: Foothold, thigh_angle: Values, knee: Values) -> tuple[Values, Values]:
    """The hip and ankle over a loaded foot. Once the passive ankle bends no further, the foot rolls."""
    lean = thigh_angle - knee - hold.slope
    roll = lean - np.minimum(np.maximum(lean, -rolls_at(body, limits)), limits.ankle)
    ankle = hold.ankle(body, roll)
    return ankle - leg_vector(body, thigh_angle, knee), ankle


def final_posture(
    body: Body, limits: Limits, rear: Foothold, front: Foothold, costs: PostureCosts = USUAL.posture
) -> Posture:
    """The best posture to land in, for each pair of footholds (1-D arrays).

    The next step sets off from it too, unless it costs less to shift the weight first, with both feet down.
    """
    tried, landing, leaving, either = _postures(body, limits, rear[:, None], front[:, None], costs)
    staying = landing + leaving + either
    shifting = landing + either + (leaving + either).min(axis=1, keepdims=True) + shift_cost(body, limits, costs)
    cost = np.minimum(staying, shifting)
    best = replace(tried, cost=cost, shifts=shifting < staying)[np.arange(len(cost)), cost.argmin(axis=1)]
    # Statics is rough, and the check has the last word. So a hard posture is still tried before the walk is given up.
    over = np.maximum(best.cost / costs.hard, 1)
    return replace(best, cost=np.minimum(best.cost, costs.hard * (1 + np.log(over))))


def other_postures(body: Body, limits: Limits, rear: Foothold, front: Foothold, costs: PostureCosts) -> list[Posture]:
    """To land in, where the one that statics prefers has failed the check. The weight is shifted afterwards."""
    pair = Foothold.stack([rear])[:, None], Foothold.stack([front])[:, None]
    tried, landing, _, either = _postures(body, limits, *pair, costs)
    postures = replace(tried, cost=landing + either, shifts=True)[0]
    return [postures[place] for place in np.searchsorted(HIP_PLACES, OTHER_PLACES) if np.isfinite(postures.cost[place])]


def propped(body: Body, limits: Limits, rear: Foothold, front: Foothold, x: Values) -> Posture:
    """On planted crutches, with the hips at this x."""
    back, fore = Foothold.stack([rear])[:, None], np.array([[front.ankle(body)]])
    hip = _highest(body, limits, back.ankle(body), fore, np.full((1, 1), x))
    return Posture(hip, _rear_leg(body, limits, back, hip)[:2], inverse(body, fore - hip), np.zeros((1, 1)), True)[0, 0]


def shift_cost(body: Body, limits: Limits, costs: PostureCosts) -> float:
    """Weak arms have less to spare for a posture that only just does, so they shift sooner.

    On planted crutches the shift is part of the step.
    """
    return np.inf if body.arms.planted else costs.shift * reach(body, limits) ** 2


def setting_off(
    body: Body, limits: Limits, rear: Foothold, front: Foothold, hip: complex, costs: PostureCosts
) -> tuple[Posture, float]:
    """The best posture from which to lift the rear foot, and how much more it costs to do so from `hip`."""
    pair = Foothold.stack([rear])[:, None], Foothold.stack([front])[:, None]
    tried, _, leaving, either = _postures(body, limits, *pair, costs)
    best = int((leaving + either).argmin())
    here = _postures(body, limits, *pair, costs, np.array([[hip]]))[2][0, 0]
    return replace(tried, cost=leaving)[0, best], float(here - leaving[0, best]) if np.isfinite(
        (leaving + either)[0, best]
    ) else -np.inf


def _leg_ahead(body: Body, thigh: Array, knee: Array) -> Array:
    """By how much a leg at these angles moves the centre of mass, against one that hangs."""
    return np.asarray(LEG_SHARES[0] * body.thigh * np.sin(thigh) + LEG_SHARES[1] * body.shin * np.sin(thigh - knee))


def _hips(body: Body, limits: Limits, rear: Foothold, fore: Array) -> Array:
    """At each of HIP_PLACES between that foot's ankle and this one."""
    back = rear.ankle(body)
    x = back.real + HIP_PLACES * (fore - back).real
    if body.arms.planted:
        x = np.maximum(x, tripod.hips_for(body, limits, rear, tripod.LANDED[0] + SPRUNG))
    return _highest(body, limits, back, fore, x)


def _highest(body: Body, limits: Limits, back: Array, fore: Array, x: Array) -> Array:
    """The hips at each x, as high as the legs on these two ankles allow."""

    def highest(ankle: Array, knee: Array) -> Array:
        length = np.abs(leg_vector(body, 0.0, knee + limits.crouch))
        return np.asarray(ankle.imag + np.sqrt(np.maximum(length**2 - (x - ankle.real) ** 2, 1e-6)))

    walking = smoothstep((fore - back).real / APART) * smoothstep(1 + (fore - back).imag / STEP_DOWN)
    knees = (STANDING_KNEE + walking * (knee - STANDING_KNEE) for knee in (REAR_KNEE, LANDING_KNEE))
    return np.asarray(x + 1j * np.minimum(*map(highest, (back, fore), knees)))


def _rear_leg(body: Body, limits: Limits, rear: Foothold, hip: Array) -> tuple[Array, Array, Array]:
    """Thigh, knee and the foot's roll. At the ankle's stop, shin and foot are one link that stands on the toe."""
    thigh, knee = inverse(body, rear.ankle(body) - hip)
    stop = rolls_at(body, limits)
    rolled, roll = rear.slope + knee - thigh > stop, np.zeros(hip.shape)
    if rolled.any():
        link = rear.front - 1j * body.foot_height - 1j * body.shin * turn(-stop)
        pair = np.nonzero(rolled)[0]
        upper, flexion = two_links(body.thigh, np.abs(link)[pair, 0], (rear.pivot(True) - hip)[rolled])
        pitch = upper - flexion - np.angle(1j * link)[pair, 0]
        thigh[rolled], knee[rolled], roll[rolled] = upper, upper - pitch + stop, rear.slope[pair, 0] - pitch
    return thigh, knee, roll


def _on_crutches(
    body: Body, limits: Limits, rear: Foothold, front: Foothold, posture: Posture, on_toe: Array, costs: PostureCosts
) -> Array:
    """What planted ones add to the costs of landing and of setting off. The rear foot may be `on_toe`."""
    back, fore, legs = rear.ankle(body).real, front.ankle(body).real, (posture.rear, posture.front)
    sprung = [
        limits.ankle_stiffness * (hold.slope + knee - thigh) / body.weight
        for hold, (thigh, knee) in zip((rear, front), legs, strict=True)
    ]
    bearing = back + np.where(on_toe, rear.front, sprung[0])
    lead = posture.hip.real + tripod.trunk_ahead(body) + sum(_leg_ahead(body, *leg) for leg in legs) - bearing
    span, astride = fore + sprung[1] - bearing, tripod.astride(body, front.sole - rear.sole, front.slope)
    least, most = (np.where(on_toe, np.maximum(tripod.ON_TOE, span / 2), each * body.leg) for each in tripod.LANDED)
    resting = np.maximum(np.where(astride, tripod.MIDDLE * span, span - tripod.SETTLED), least * ~on_toe)
    off = np.maximum(np.maximum(lead - most, least - lead), 0) ** 2 + np.maximum(lead - resting, 0) ** 2 / 4
    landing = off / costs.off_tripod**2 + excess((fore - back) / body.leg, costs.striding)
    landing = landing + excess(np.minimum(rear.slope + legs[0][1] - legs[0][0] - limits.ankle, 0), costs.near_stop)
    unpropped = excess(fore - posture.hip.real, costs.unpropped) * ~(on_toe | astride)
    return np.array([landing, unpropped + costs.astride * astride])


def _postures(
    body: Body, limits: Limits, rear: Foothold, front: Foothold, costs: PostureCosts, hip: Array | None = None
) -> tuple[Posture, Array, Array, Array]:
    """Pairs × places of the hips. With their costs: of landing so, of setting off so, and of standing so at all."""
    back, fore = rear.ankle(body), front.ankle(body)
    hip = _hips(body, limits, rear, fore) if hip is None else hip
    rear_thigh, rear_knee, roll = _rear_leg(body, limits, rear, hip)
    front_thigh, front_knee = inverse(body, fore - hip)
    rear_ankle, front_ankle = rear.slope + rear_knee - rear_thigh, front.slope + front_knee - front_thigh
    # The costs are those of the usual arms and ankles. A stiffer spring moves the weight's pressure towards the toe.
    stiffer, stop = (limits.ankle_stiffness - Limits.ankle_stiffness) / body.weight, rolls_at(body, limits)
    levers = hip.real - back.real, fore.real - hip.real
    behind = np.maximum(levers[0] - stiffer * np.minimum(rear_ankle, stop), 0) / reach(body, limits)
    ahead = np.maximum(levers[1] + stiffer * np.minimum(front_ankle, stop), 0) / reach(body, limits)
    raising = knee_torque(body, limits, front_thigh, front_knee, front.slope) / limits.knee_torque
    lowering = knee_torque(body, limits, rear_thigh, rear_knee, rear.slope) / limits.knee_torque / LOWERING
    strained = 2 - reach(body, limits)  # the weaker the arms, the more statics overrates the knee's load
    vault = (np.arctan2(body.foot_height, rear.front) + stop + roll) * toe_overhangs(body, rear.front)
    on_heel = limits.ankle_stiffness * (limits.ankle_rest - front_ankle) / (body.weight * body.heel)
    possible = (
        (np.abs(front_ankle) < limits.ankle - ANKLE_SPARE)
        & (roll < MOST_ROLL)
        & (rear_thigh > limits.hip[0] + HIP_SPARE)
        & (np.maximum(rear_knee, front_knee) < limits.knee[1] - KNEE_SPARE)
    )
    landing = (
        (behind / costs.lever) ** 4
        + excess(behind, costs.braking) * ((fore - back).imag > -STEP_DOWN)
        + costs.lopsided[0] * np.minimum(np.abs(behind - ahead) / costs.lopsided[1], 2) ** 2
        + excess(np.abs(front_ankle), costs.front_ankle)
        + excess(on_heel, costs.on_heel)
        + 2 * excess(lowering, costs.strain)
    )
    leaving = (ahead / costs.lever) ** 4 + excess(ahead, costs.setting_off) + 2 * excess(raising, costs.strain)
    tried = Posture(hip, (rear_thigh, rear_knee), (front_thigh, front_knee), None)
    if body.arms.planted:
        more = _on_crutches(body, limits, rear, front, tried, roll > 0, costs)
        landing, leaving = landing + more[0], leaving + more[1]
    either = (
        costs.giving_way[0] * np.minimum(np.maximum(rear_knee - REAR_KNEE - limits.crouch, 0), costs.giving_way[1])
        + excess(rear_ankle, costs.bent) * (rear.slope > costs.uphill)
        + (roll / costs.roll) ** 2
        + excess(vault, costs.vault)
    )
    return (
        tried,
        np.where((np.minimum(behind, levers[0]) < LONGEST_LEVER) & (lowering < strained), landing, np.inf),
        np.where((np.minimum(ahead, levers[1]) < LONGEST_LEVER) & (raising < strained), leaving, np.inf),
        np.where(possible, either, np.inf),
    )
