"""Whether the feet stand, roll and land as the playback assumes."""

import numpy as np

from planner.gait.check.contact import Contact, spread
from planner.gait.check.playback import Motion
from planner.gait.check.tolerances import Tolerances
from planner.gait.footholds import HIGHEST_RISER, STEEPEST
from planner.kinematics import Array, turn
from planner.lanes import CELL, resting_place, toe_overhangs


def check_stance(motion: Motion, tolerances: Tolerances) -> str | None:
    side, roll = motion.support.name.lower(), motion.roll
    if (short := tolerances.least_back - motion.footing.back) > 0:
        return f"the {side} ankle stands {mm(short)} too near the edge of its tread, so that foot would tip at lift-off"
    x = motion.footing.sole.real + np.arange(CELL / 2 - motion.footing.back, motion.footing.front, CELL)
    gaps = -motion.footing.height_of(x + 1j * motion.lanes.height(motion.support, x))
    # A sole may bridge a hollow, so it is enough that it meets the map somewhere before the ankle and behind it.
    ends = np.array_split(gaps, [max(round(motion.footing.back / CELL), 1)])
    if abs(over := max((end[np.abs(end).argmin()] for end in ends if len(end)), key=abs)) > tolerances.off_map:
        where = f"{mm(abs(over))} {'above' if over > 0 else 'below'} the ground that the map shows"
        return f"at the start the {side} foot is {where}: the last step went astray"
    if abs(motion.misfit) > tolerances.misfit:
        return f"at the start the feet are {mm(abs(motion.misfit))} from where an upright wearer's would be"
    if (excess := np.maximum(roll, -roll - tolerances.most_roll)).max() > 0:
        part = "heel" if roll[excess.argmax()] > 0 else "toe"
        when = motion.when(motion.times[excess.argmax()])
        return f"the {side} foot would roll {np.degrees(excess.max()):.1f}° too far on its {part} {when}"
    if (back := (roll - np.minimum.accumulate(roll)) * motion.airborne).max() > tolerances.rocking:
        when = motion.when(motion.times[back.argmax()])
        return (
            f"the {side} foot would rock back {np.degrees(back.max()):.0f}° from its toe under the whole weight {when}"
        )
    if not motion.to_rest and roll[-1]:
        return f"the {side} foot would end {np.degrees(-roll[-1]):.1f}° on its toe, so the walk cannot go on in motion"
    return None


def check_landing(motion: Motion, tolerances: Tolerances) -> str | None:
    """That the step ends on ground that was seen, and that the foot can stay there."""
    body, lanes, swing, landing = motion.body, motion.lanes, motion.swing, motion.landing
    foot, x = f"the {swing.name.lower()} foot", landing.sole.real
    if (behind := min(hold.sole.real for hold in motion.stance.feet) - x) > tolerances.step_back:
        return f"{foot} would land {mm(behind)} behind where the wearer stands, and the camera does not look there"
    cells = slice(int(lanes.index(x - body.heel)), int(lanes.index(x + body.toe)) + 1)
    if unseen := np.count_nonzero(~lanes.seen[swing, cells]):
        return f"{foot} would land on {unseen} cm of ground that has not been seen"
    above = landing.height_of(lanes.x[cells] + 1j * lanes.top[swing, cells])
    miss = float(landing.height_of(motion.ankles[swing, -1])) - body.foot_height - above[np.abs(above).argmin()]
    if abs(miss) > tolerances.landed:
        where = f"its sole would be {mm(abs(miss))} {'above' if miss > 0 else 'below'} it"
        return f"the step would not end with the {swing.name.lower()} foot on the ground: {where}"
    return _check_carried(motion, cells, above, tolerances) or _check_within_limits(motion, above, tolerances)


def _check_carried(motion: Motion, cells: slice, above: Array, tolerances: Tolerances) -> str | None:
    """`above` is how far each of the cells under the landing sole is over its plane."""
    body, lanes, swing, landing = motion.body, motion.lanes, motion.swing, motion.landing
    foot, x, resting = f"the {swing.name.lower()} foot", landing.sole.real, np.abs(above) < tolerances.landed
    if above.max() > tolerances.bump or (resting & ~lanes.ground[swing, cells]).sum() > tolerances.odd_cells:
        return f"{foot} would land on an obstacle or an edge, {mm(above.max())} high"
    between = np.logical_or.accumulate(resting) & np.logical_or.accumulate(resting[::-1])[::-1]
    if (spanned := (resting | between & lanes.ground[swing, cells]).mean()) < tolerances.least_sole:
        return f"{foot} would land on only {spanned:.0%} of its sole; it needs {tolerances.least_sole:.0%}"
    beyond = CELL * np.count_nonzero(resting & (lanes.x[cells] > x))
    if (above < -tolerances.hollow)[between].any() and (short := tolerances.least_bearing - beyond) > 0:
        return f"{foot} would bridge a hollow with {mm(short)} too little beyond it, and its toe would slide in"
    if (between & ~resting).any() and (tipped := _tipping(motion, tolerances)) > tolerances.tipping:
        return f"{foot} would bridge uneven ground, and tip by {np.degrees(tipped):.0f}° if it landed a little off"
    for part, end in (("toe", body.toe), ("heel", -body.heel)):
        if (ledge := _ledge_under(motion, end, tolerances)) > tolerances.landed:
            return (
                f"{foot} would land with its {part} on the rim of a ledge {mm(ledge)} high, and may slip down its side"
            )
    # Where nothing is under the ankle, the foothold is only a guess.
    back = x - lanes.x[cells][above > -tolerances.hollow].min() + CELL / 2
    if (short := tolerances.landing_back - min(back, landing.back)) > 0:
        return f"{foot} would land with its ankle {mm(short)} too near the edge behind it"
    return None


def _check_within_limits(motion: Motion, above: Array, tolerances: Tolerances) -> str | None:
    swing, landing, foot = motion.swing, motion.landing, f"the {motion.swing.name.lower()} foot"
    if above.min() < -HIGHEST_RISER - tolerances.overhang_drop:
        return f"{foot} would land over a drop of {-above.min():.2f} m"
    if abs(landing.slope) > STEEPEST + tolerances.slope:
        return f"{foot} would land on a slope of {np.degrees(abs(landing.slope)):.0f}°"
    if (excess := abs(motion.shins[swing, -1] - landing.slope) - motion.limits.ankle) > 0:
        return f"the landing would drive the {swing.name.lower()} ankle {np.degrees(excess):.1f}° into its stop"
    return None


def _ledge_under(motion: Motion, end: float, tolerances: Tolerances) -> float:
    """By how much the ground steps up to the sole, going outwards, about where this end of it comes down."""
    about = np.arange(-tolerances.off_place, tolerances.off_place + CELL / 2, CELL)
    x = motion.landing.sole.real + end + np.sign(end) * about
    under = motion.landing.height_of(x + 1j * motion.lanes.height(motion.swing, x))
    rises = np.diff(np.clip(under, -tolerances.hollow, 0))
    return float(rises[rises > tolerances.ledge].sum())


def _tipping(motion: Motion, tolerances: Tolerances) -> float:
    """How much the slope under the landing foot changes if it comes down long or short."""
    landing, off = motion.landing, tolerances.off_place * turn(motion.landing.slope)
    holds = (
        resting_place(motion.lanes, motion.body, motion.swing, landing.sole + way, landing.slope) for way in (off, -off)
    )
    return float(max(abs(hold.slope - landing.slope) for hold in holds))


def check_contacts(motion: Motion, tolerances: Tolerances) -> str | None:
    """A swing foot that is pushed into the ground takes the load, and then it is the support foot that moves."""
    side, heavy = motion.swing.name.lower(), tolerances.heavy * motion.body.weight
    leaving = motion.leaving
    on_edge = toe_overhangs(motion.body, motion.stance.feet[motion.swing].front)
    loaded = leaving.load[0] > tolerances.vault_load * motion.body.weight
    if on_edge and loaded and (excess := (leaving.steepness - tolerances.vault) * (leaving.load > 0)).max() > 0:
        when = motion.when(motion.times[np.argmax(excess > 0)])
        return f"the {side} ankle would vault over the edge under its sole {when}, by {np.degrees(excess.max()):.1f}°"
    if (short := _hooked(motion, tolerances)) > 0:
        when = motion.when(motion.times[leaving.count - 1])
        return f"the {side} toe would stay down and keep the weight {when}: the ankle must rise {mm(short)} further"
    for contact, order in ((leaving, 1), (motion.arriving, -1)):
        loaded_slide = np.cumsum(np.diff(contact.slid, prepend=0) * (contact.load > heavy))
        for amount, most, verb in (
            (_dragged(contact, order, tolerances), tolerances.drag, "drag {} along the ground"),
            (spread(loaded_slide), tolerances.heavy_drag, "be pushed {} under much of the weight"),
            (contact.sunk - contact.sunk[0], tolerances.press, "be pressed {} into the ground"),
            (contact.sunk_back, tolerances.bounce, "bounce {} on the ground"),
            (_wedged(contact, order, tolerances), tolerances.wedge, "be wedged against the ground by {}"),
        ):
            if amount.max() > most:
                sample = int(np.argmax(amount > most))
                part, when = "toe" if contact.on_toe[sample] else "heel", motion.when(motion.times[::order][sample])
                return f"the {side} {part} would {verb.format(mm(amount.max()))} {when}; the limit is {mm(most)}"
    return None


def _hooked(motion: Motion, tolerances: Tolerances) -> float:
    """By how much the ankle rises too little after lift-off, where the body would otherwise vault over that toe.

    It would if the ankle passes over the toe's place no further from it than it stood. It would too after a step down,
    or under a deeply bent knee: the wearer spares it with the crutches, and that tips the trunk and keeps it loaded.
    """
    last, swing, astray = motion.leaving.count - 1, motion.swing, motion.limits.astray(motion.body)
    arm = motion.ankles[swing] - motion.stance.feet[swing].pivot(True)
    over = last + int(np.argmax(arm[last:].real > 0))
    taut = arm[over].real > 0 and np.abs(arm[last : over + 1]).max() < abs(arm[0]) + tolerances.taut + astray
    deep = motion.first_knee > tolerances.deep_knee
    deep |= motion.footing.height_of(motion.stance.feet[swing].sole) > tolerances.stepped_down
    risen = arm[last:].imag.max() - arm[last].imag
    return float(tolerances.unhook - risen) * bool(taut or (deep and motion.leaving.steepness[last] > tolerances.strut))


def _dragged(contact: Contact, order: int, tolerances: Tolerances) -> Array:
    """A foot on its tip is a strut: it stays down, whatever it is told, until the ankle draws away."""
    strut = order == 1 and contact.steepness[contact.count - 1] > tolerances.strut
    return np.asarray(np.maximum(spread(contact.slid), strut * contact.travel * (contact.eased < tolerances.release)))


def _wedged(contact: Contact, order: int, tolerances: Tolerances) -> Array:
    """How much shorter the foot would have to become. Pushed from steeply above, its toe sticks and does not slide.

    `order` is -1 for a contact that runs backwards in time.
    """
    slid, stuck = contact.slid[::order], ((contact.steepness > tolerances.sticking) & contact.on_toe)[::order]
    pushed = np.where(stuck, slid - np.minimum.accumulate(np.where(stuck, slid, np.inf)), 0)[::order]
    return np.asarray(pushed * np.cos(contact.steepness) * (np.arange(len(pushed)) < contact.count))


def mm(metres: float) -> str:
    return f"{1000 * metres:.0f} mm" if not 0 < metres < 0.001 else "under 1 mm"
