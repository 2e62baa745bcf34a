"""The model's wearer on planted crutches, who keeps the shoulders where the commanded legs would put them.

Each arm is a spring, and also pushes as hard as the commanded posture takes. A tip only pushes, and a hand on a rail
does as it likes. Roll and yaw are small angles, and what lies level is x + iy.

Numba keeps a copy of `pushes` in its cache of `rollout`, which it renews only when that file changes.
"""

from math import cos, hypot, sin, sqrt, tan

import numpy as np

from planner.body import GRAVITY, Body
from planner.compiled import compiled
from planner.gait.predict.model import PERIOD
from planner.kinematics import Array

OFF, TIP, GRIP = 0.0, 1.0, 2.0  # a hand bears on nothing, on its crutch, or on a rail
SHOULDER, REACH = complex(0.2, 0.56), 1.9  # metres aside and leg lengths over the hips, and leg lengths to its tip
ARM = 0.85  # leg lengths from there to a hand on a rail
ONE_ARM = 0.45  # share of the wearer's own weight that an arm of the usual strength bears
SPRING, DAMPER, LOOSER = 12_000.0, 800.0, 0.6  # N/m and N·s/m of an arm, and the share of those on a rail
UNBENDING = 0.3  # seconds in which an arm on a crutch that has yielded to an overload regains its length
STEERED = 0.16  # the most by which the grade of a push differs from its crutch's
RIGHTING = 0.25  # share of its width by which a sole bears inside its middle
SENSING, NOTICING = 0.04, 0.06  # half the seconds over which the sway is judged, and to change a push
BOW, BOWING = 4, 0.3  # its column in the targets, and the leg lengths of the hips' sway that a radian of it is worth
RECALLED = 2 * round(SENSING / PERIOD)  # ticks of the targets that the wearer looks back on
CARE, SPARING = (0.25, 1.0, 0.15), 0.02  # the weights of a moment that is missed, about x, y and z, and of a force
# With a hand on a rail, the arms lift the body off a bent knee.
STRAINED = 1.3, 0.4  # the times its torque from which they begin to, and how many more until they do so fully
HAULING = 0.06, 0.36  # the weight of a lift that is missed, as in CARE; and that lift as a share of the body's weight
UNEVEN, YIELDING = 0.04, 0.2  # radians of roll that the wearer lets two feet impose, and the seconds that this takes
ABREAST = 0.12  # metres between the feet at which that roll is halved: feet that are apart pitch the wearer instead
SWEEPS = 2  # of Gauss and Seidel's method in each tick, which shares the load between the hands
# Rows of the wearer's memory, for each hand: the force that is wanted, that which is given, and the arm's stretch.
WANTED, GIVEN, STRETCH, TAKEN, ROLLED, YIELDED, MEMORY = 0, 1, 2, 3, 4, 5, (6, 3, 3)
FOOT = 2  # the second foot, which shares the load as a third hand would, but with no effort


def one_arm(body: Body) -> float:
    """Newtons."""
    return ONE_ARM * body.arms.strength * body.mass * GRAVITY


@compiled("c16(f8, f8, f8, f8)")
def hips_over(thigh: float, shin: float, upper: float, knee: float) -> complex:
    """As seen from the ankle, for these lengths and angles."""
    return thigh * complex(-sin(upper), cos(upper)) + shin * complex(-sin(upper - knee), cos(upper - knee))


@compiled("c16(c16, c16, f8)")
def _slant(line: complex, inward: complex, grade: float) -> complex:
    """Of a push on a crutch that slants so: towards the foot, not to twist on it, and more steeply from ahead."""
    inward /= abs(inward)
    turned = max((line * inward.conjugate()).real - STEERED * (line.real < 0), 0.0) * inward - grade / 2 - line
    return line + turned * min(STEERED * sqrt(1 + abs(line) ** 2) / max(abs(turned), 1e-9), 1.0)


@compiled("UniTuple(f8, 3)(c16, f8, c16, f8)")
def _moment(arm: complex, height: float, across: complex, up: float) -> tuple[float, float, float]:
    """About x, y and z, of a force at the end of this arm."""
    tipping = arm * up - height * across
    return tipping.imag, -tipping.real, (arm.conjugate() * across).imag


@compiled("void(f8[:, :, ::1], f8[::1], f8[::1], f8[:, ::1], f8, f8)")
def _share_out(levers: Array, kinds: Array, missing: Array, amounts: Array, rolling: float, hauling: float) -> None:
    """Bring each hand's three `amounts` nearer to the least that give the `missing` moment and lift, by `levers`."""
    care = (rolling * CARE[0], CARE[1], CARE[2], hauling)
    for hand, way, axis in np.ndindex(3, 3, 4):
        missing[axis] -= levers[hand, way, axis] * amounts[hand, way]
    for _, way, hand in np.ndindex(SWEEPS, 3, 3):
        cost = SPARING**2 if hand != FOOT else 1e-9
        gain = -cost * amounts[hand, way]
        for axis in range(4):
            gain += care[axis] ** 2 * levers[hand, way, axis] * missing[axis]
            cost += (care[axis] * levers[hand, way, axis]) ** 2
        more = gain / cost if hand != FOOT and kinds[hand] == GRIP else max(gain / cost, -amounts[hand, way])
        amounts[hand, way] += more
        for axis in range(4):
            missing[axis] -= more * levers[hand, way, axis]


@compiled("f8[::1](UniTuple(f8, 9), f8[::1], f8[:, ::1], i8, f8[:, ::1], f8[::1], f8, f8[::1], f8[:, :, ::1])")
def pushes(
    told: tuple[float, ...],
    q: Array,
    targets: Array,
    tick: int,
    holds: Array,
    feet: Array,
    ahead: float,
    springs: Array,
    memory: Array,
) -> Array:
    """The hands' force, their moment about the hips, and how hard each pushes.

    `q` is the hips' y, the yaw, the roll, and then the side view's joints. The centre of mass is `ahead` of the hips.
    `feet` has the foot that is steered by, the y at which it bears, its x if on the toe, and whether both are down.
    `targets` has the legs' four angles and then the bow.
    """
    weight, thigh, shin, lane, height, lean, most, knee_torque, rolling = told
    side, span, hips, z, yaw = int(feet[0]), RECALLED // 2, complex(q[3], q[0]), q[4], q[1]
    ankle = complex(q[3], z) - hips_over(thigh, shin, q[6 + 3 * side] - q[5], q[7 + 3 * side])
    ankle += (1 - 2 * side) * lane * complex(-yaw, q[2])
    hastening = 0.0
    for earlier, factor in ((2 * span, 1), (span, -2), (0, 1)):
        at = max(tick - earlier, 0)
        leg, bow = hips_over(thigh, shin, targets[at, 2 * side], targets[at, 2 * side + 1]), targets[at, BOW]
        hastening += factor * (leg.real + BOWING * (thigh + shin) * bow) / SENSING**2
    sprung, aim, floor = -springs[5 + 3 * side] / weight, ankle + leg, ankle.imag - height
    foot = complex(ankle.real + (max(sprung, feet[2]) if feet[2] else sprung), feet[1])
    lead = aim.real + ahead - hastening * leg.imag / GRAVITY - foot.real
    rolled, apart = (
        memory[ROLLED, 0, 0],
        leg - hips_over(thigh, shin, targets[at, 2 - 2 * side], targets[at, 3 - 2 * side]),
    )
    uneven = feet[3] * UNEVEN / (1 + (apart.real / ABREAST) ** 2)
    imposed = q[2] if holds[0, 4] != OFF and holds[1, 4] != OFF else rolled
    rolled += (min(max(imposed, -uneven), uneven) - rolled) * PERIOD / (YIELDING if tick > 0 and feet[3] else NOTICING)
    memory[ROLLED, 0, 0], aim = rolled, aim - 1j * rolled * (1 - 2 * side) * lane
    tilt, up = complex(q[5] - bow, rolled - q[2]), SHOULDER.imag * (thigh + shin) * cos(lean + bow)
    ways, levers, stretches, total = np.zeros((2, 3, 3)), np.zeros((3, 3, 4)), np.zeros((2, 3)), np.zeros(8)
    for hand in range(2):
        tip, tip_z = complex(holds[hand, 0], holds[hand, 1]), holds[hand, 2]
        top = complex(up * tan(lean + bow), (1 - 2 * hand) * SHOULDER.real)
        # The point that the arm holds in its place: the hand on a rail, or else the shoulder.
        point, over = (tip - hips, tip_z - z) if holds[hand, 4] == GRIP else (top, up)
        short = aim.real - 1j * rolled * leg.imag - hips - tilt * over - 1j * yaw * point
        low = aim.imag - z + (tilt.conjugate() * point).real
        line = aim.real + top - tip - short - 1j * rolled * (leg.imag + up)
        rise = aim.imag + up + rolled * top.imag - tip_z - low
        far = hypot(abs(line), rise) / (thigh + shin)
        if holds[hand, 4] == GRIP and far < ARM:
            for axis, part in enumerate((short.real, short.imag, low)):
                ways[hand, axis, axis], stretches[hand, axis] = 1.0, LOOSER * part
        elif holds[hand, 4] == TIP and far < REACH:
            slant = _slant(line / rise, foot - tip, holds[hand, 3])
            for axis, part in enumerate((slant.real, slant.imag, 1.0)):
                ways[hand, 0, axis] = part / hypot(abs(slant), 1.0)
            stretches[hand, 0] = hypot(abs(line + short), rise + low) - hypot(abs(line), rise)
        for way in range(3):
            across = complex(ways[hand, way, 0], ways[hand, way, 1])
            for axis, part in enumerate(_moment(tip - foot, tip_z - floor, across, ways[hand, way, 2])):
                levers[hand, way, axis] = part
            levers[hand, way, 3] = ways[hand, way, 2]
    if feet[3] and feet[1]:
        levers[FOOT, 0, 0], levers[FOOT, 0, 1] = -2 * foot.imag, foot.real - ankle.real - apart.real
    strain = weight * thigh * shin * sin(targets[at, 2 * side + 1]) / abs(leg) / knee_torque
    hauling = HAULING[0] * min(max(strain - STRAINED[0], 0.0) / STRAINED[1], 1.0) * (holds[:, 4].max() == GRIP)
    for _ in range(1 if tick > 0 else SWEEPS**3):
        missing = np.array([-weight * foot.imag, -weight * lead, 0.0, HAULING[1] * weight])
        _share_out(levers, holds[:, 4].copy(), missing, memory[WANTED], rolling, hauling)
    noticed = PERIOD / NOTICING if tick > 0 else 1.0
    for hand in range(2):
        taken, across, lift = memory[TAKEN, hand, 0], 0j, 0.0
        for way in range(3):
            memory[GIVEN, hand, way] += (memory[WANTED, hand, way] - memory[GIVEN, hand, way]) * noticed
            rate = (stretches[hand, way] - memory[STRETCH, hand, way]) / PERIOD * (taken > 0)
            amount = memory[GIVEN, hand, way] + SPRING * stretches[hand, way] + DAMPER * rate
            if holds[hand, 4] != GRIP:
                excess = stretches[hand, way] - max(most - memory[GIVEN, hand, way], 0.0) / SPRING
                yielded = min(memory[YIELDED, hand, way] * (1 - PERIOD / UNBENDING), stretches[hand, way])
                memory[YIELDED, hand, way] = max(yielded, excess, 0.0)
                amount -= SPRING * memory[YIELDED, hand, way]
            amount, memory[STRETCH, hand, way] = amount * (amount > 0 or holds[hand, 4] == GRIP), stretches[hand, way]
            across += amount * complex(ways[hand, way, 0], ways[hand, way, 1])
            lift += amount * ways[hand, way, 2]
        size = max(hypot(abs(across), lift), 1e-9)
        total[6 + hand], memory[TAKEN, hand, 0] = taken * min(size, most), min(taken + noticed, 1.0)
        memory[TAKEN, hand, 0] *= holds[hand, 4] != OFF
        across, lift = across * total[6 + hand] / size, lift * total[6 + hand] / size
        moment = _moment(complex(holds[hand, 0], holds[hand, 1]) - hips, holds[hand, 2] - z, across, lift)
        for axis, part in enumerate((across.real, across.imag, lift, *moment)):
            total[axis] += part
    return total
