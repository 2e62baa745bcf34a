"""How far from its playback the real body may be at each moment, and so how much room it needs."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from planner.body import Body
from planner.gait.check.contact import Contact, spread
from planner.gait.check.loads import PERIOD, Loads
from planner.gait.check.playback import Motion
from planner.gait.check.tolerances import Tolerances
from planner.kinematics import Array, foot_pitches
from planner.lanes import toe_overhangs


@dataclass(frozen=True)
class Margins:
    """Metres, as samples × points of one leg."""

    ahead: Array
    behind: Array
    below: Array
    dive: Array  # more room below, towards what lies ahead: a body that sinks also goes forward
    late: Array  # the part of that which holds even over the ground that the foot will land on, for each sample


def margins_for(side: int, points: Array, motion: Motion, loads: Loads, tolerances: Tolerances) -> Margins:
    of_leg = _support_margins if side == motion.support else _swing_margins
    return of_leg(points - motion.ankles[motion.support, :, None], motion, loads, tolerances)


def _support_margins(arm: Array, motion: Motion, loads: Loads, tolerances: Tolerances) -> Margins:
    along, below = _body_margins(arm, motion, loads, tolerances)
    along += _settling(motion, tolerances)[:, None] + tolerances.standing
    slip = _edge_slip(motion, tolerances)[:, None]
    behind = along + _on_heel(motion, tolerances)
    return Margins(along + slip, behind, below + tolerances.standing, 0 * below, 0 * motion.times)


def _swing_margins(arm: Array, motion: Motion, loads: Loads, tolerances: Tolerances) -> Margins:
    along, below = _body_margins(arm, motion, loads, tolerances)
    ripple = _most_within(tolerances.timing, loads.ripple, motion, loads) + abs(motion.misfit) * tolerances.misfit_share
    # Until it is about to come free, the foot is where it stands, and that is known not to touch anything.
    since = (motion.times - motion.times[motion.leaving.count - 1])[:, None]
    free = np.interp(since, tolerances.flick_times[:2], (0, 1))
    along, below = along + ripple + tolerances.along * free + tolerances.standing, below + ripple + tolerances.below
    whip = _most_within(tolerances.ringing, np.maximum(loads.whip - tolerances.whip_onset, 0), motion, loads)
    along = along + tolerances.overshoot * whip + _rebounding(motion, tolerances)[:, None]
    astray = motion.limits.astray(motion.body)  # not behind the foot at first: a sole that grazes its rim is unhurt
    flicking, away = np.interp(since, tolerances.flick_times, (0, 1, 1, 0)), np.clip(since / tolerances.away, 0, 1)
    flick = (_flick(motion, tolerances) + _foreseen(motion, tolerances)) * flicking
    slip, sag = _edge_slip(motion, tolerances)[:, None], np.interp(motion.times, loads.times, loads.sag)[:, None]
    late = np.interp(motion.times, loads.times, loads.late)
    below = below + tolerances.map_tilt * motion.limits.encoder_error * np.abs(arm.real)
    ahead = np.maximum(along + astray * free, flick + tolerances.late_flick * astray * flicking)
    return Margins(
        ahead + np.maximum(slip, sag.real),
        np.maximum(
            along + (tolerances.rim_astray * astray + _slid_unseen(motion, tolerances)) * away**2,
            tolerances.rebound * flick,
        ),
        below,
        np.maximum(np.maximum(slip / 2, -sag.imag), late[:, None]),
        late,
    )


def _body_margins(arm: Array, motion: Motion, loads: Loads, tolerances: Tolerances) -> tuple[Array, Array]:
    """What both legs need along the path and below them. `arm` leads from the support ankle to each point."""
    sway = _most_within(tolerances.timing, np.abs(loads.sway), motion, loads)
    along = sway * np.abs(arm.imag) + _dragged(motion, tolerances)[:, None] + _foreseen(motion, tolerances)
    return along, sway * np.abs(arm.real)


def _most_within(seconds: float, values: Array, motion: Motion, loads: Loads) -> Array:
    """For each sample of the motion, the largest of a load's values within that time of it."""
    widest = maximum_filter1d(values, 2 * round(seconds / PERIOD) + 1)
    return np.asarray(np.interp(motion.times, loads.times, widest)[:, None])


def _foreseen(motion: Motion, tolerances: Tolerances) -> float:
    """How far out a stance may be that was foreseen during the last step, and not measured."""
    return tolerances.foreseen * bool(motion.stance.moving)


def _dragged(motion: Motion, tolerances: Tolerances) -> Array:
    """How far the swing foot has been told to slide under load. It may have stuck, and the other slid instead."""
    leaving = motion.leaving
    loaded = np.cumsum(
        np.diff(leaving.slid, prepend=0) * (leaving.load > tolerances.sticking_load * motion.body.weight)
    )
    slides = loaded, motion.arriving.slid[::-1]
    return np.sum([np.maximum(spread(slid) - tolerances.give, 0) for slid in slides], axis=0)


def _on_heel(motion: Motion, tolerances: Tolerances) -> float:
    """A support foot that a step down has left on its heel has no grip, and the rim behind it is nearer than mapped."""
    stance, footing = motion.stance, motion.footing
    if (stance.feet[motion.swing].sole - footing.sole).imag < tolerances.bump:
        return 0.0
    pitch = foot_pitches(stance.joints - stance.bias, stance.pitch)[motion.support] - footing.slope
    return float(tolerances.heel_push * max(pitch - tolerances.on_heel, 0))


def _slid_unseen(motion: Motion, tolerances: Tolerances) -> float:
    """A step down may land short and push the rear foot back. Another straight after it is planned from that pose."""
    origin, support, landing = motion.stance.feet[motion.swing], motion.footing, motion.landing
    falls = support.height_of(origin.sole), landing.height_of(support.sole)
    deep = motion.first_knee > tolerances.deep_knee
    return float(tolerances.slid_unseen * (deep and min(falls) > tolerances.stepped_down))


def _settling(motion: Motion, tolerances: Tolerances) -> Array:
    """As the weight comes on to the landing foot, the other slides until the commanded legs fit the ground."""
    miss = abs(motion.landing.height_of(motion.ankles[motion.swing, -1]) - motion.body.foot_height)
    return np.asarray((motion.times >= motion.touch_down) * (tolerances.settling + miss))


def _rebounding(motion: Motion, tolerances: Tolerances) -> Array:
    """The motors wind up against a foot that has landed. If it then rises again, they throw it either way."""
    landed = motion.times >= motion.touch_down
    height = motion.landing.height_of(motion.ankles[motion.swing, landed])
    risen = np.zeros(len(landed))
    risen[landed] = np.maximum.accumulate(height - np.minimum.accumulate(height))
    return np.asarray(np.interp(risen, tolerances.relanding, (0, tolerances.thrown)))


def _edge_slip(motion: Motion, tolerances: Tolerances) -> Array:
    """A sole that rolls over an edge slides down it, and takes the whole body forward."""
    footing = motion.footing
    beyond = footing.sole.real + footing.front + tolerances.brink
    on_edge = footing.height_of(beyond + 1j * motion.lanes.height(motion.support, beyond)) < -tolerances.bump
    on_edge |= toe_overhangs(motion.body, footing.front)
    rolled = np.maximum.accumulate(np.maximum(-motion.roll - tolerances.safe_roll, 0))
    return np.asarray(on_edge * tolerances.edge_slip * rolled)


def _flick(motion: Motion, tolerances: Tolerances) -> float:
    """Friction holds a loaded toe while the motors wind up against it. When it lets go, it shoots forward."""
    contact = motion.leaving
    since = motion.times - motion.times[contact.count - 1]
    spring = (
        np.maximum(contact.pitch - motion.shins[motion.swing] - motion.limits.ankle_rest, 0)
        * motion.limits.ankle_stiffness
    )
    recent = (spring * np.exp(np.minimum(since, 0) / tolerances.unwinding))[: contact.count]
    held = (_wound_up(contact, tolerances) * recent).max()
    shoved = (contact.slid - np.minimum.accumulate(contact.slid))[contact.count - 1]
    shoved += tolerances.shove_per_bounce * contact.sunk_back.max()
    wound = max(tolerances.flick_per_torque * held, tolerances.flick_per_shove * (shoved - tolerances.wind_up / 2))
    # A foreseen stance may be out by more than the toe is drawn back, so the motors may be wound up all the same.
    reach = (
        tolerances.most_flick if motion.stance.moving else min(tolerances.least_flick + wound, tolerances.most_flick)
    )
    reach *= np.sqrt(Body().weight / motion.body.weight)  # a heavier leg is thrown less far
    reach += max(-contact.slid[contact.count - 1] - tolerances.wind_up, 0)  # told to slide back, it may have stayed
    return float(reach)


def _wound_up(contact: Contact, tolerances: Tolerances) -> Array:
    """From 0, where the motors pull the toe back against friction, to 1, where they push it forward."""
    wound = [0.0]
    for moved in np.diff(contact.slid[: contact.count]).tolist():
        wound.append(max(-1.0, min(1.0, wound[-1] + moved / tolerances.wind_up)))
    return np.asarray((np.array(wound) + 1) / 2)
