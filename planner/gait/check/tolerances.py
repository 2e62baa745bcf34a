"""Every number that the step check judges by. Metres, radians and seconds, unless a comment says otherwise.

The allowances for flick, sag and slip are envelopes of what the simulator does over some thousands of steps,
careless ones among them. They are not measurements of a device.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Tolerances:
    # Standing
    least_back: float = 0.006  # of sole that is carried behind the support ankle; with none, the foot tips
    misfit: float = 0.02  # between the feet as measured and as commanded; with more, one is not where it seems
    off_map: float = 0.025  # between the support foot and the map's ground; with more, the pose is lost
    most_roll: float = math.radians(45)  # of the support foot on to its toe; friction holds no more
    rocking: float = math.radians(4)  # of that roll that may be undone on one leg, which walks the sole off an edge

    # Landing
    landed: float = 0.01  # a sole this near to the ground is on it: the map is no better
    bump: float = 0.015  # anything higher under the sole is an obstacle
    odd_cells: int = 3  # under the sole that are not known to be ground; noise makes a few
    least_sole: float = 0.6  # share of the sole that must be carried, or lie between what carries it
    hollow: float = 0.03  # under a sole that bridges one this deep,
    least_bearing: float = 0.045  # so much must be carried ahead of the ankle
    off_place: float = 0.025  # long or short of its place, where a foot that bridges a hollow
    tipping: float = math.radians(6)  # may rest at this different a slope
    landing_back: float = 0.012  # `least_back`, and room to land short
    least_front: float = 0.04  # of sole that is carried ahead of the ankle, if the foot lands as long as it may
    overhang_drop: float = 0.04  # beyond the highest riser, under a toe that hangs over an edge
    slope: float = 0.02  # beyond the steepest slope, for the error of its estimate
    step_back: float = 0.05  # behind the rear foot: the camera looks only ahead
    reach_back: float = 0.15  # the same for any part in the air, behind the rear heel

    # Rolling off and on
    drag: float = 0.028  # just under what the referee calls a scuff
    heavy: float = 0.35  # share of the weight on the swing foot above which the other foot may slide instead
    heavy_drag: float = 0.012  # allowed under such a load
    bounce: float = 0.008  # that a rolling ankle may turn back towards the ground, where it would take the weight
    press: float = 0.008  # into the ground; more lifts the wearer off the support foot
    sticking: float = math.radians(48)  # pushed from more steeply above, a toe sticks at a friction of 0.9
    wedge: float = 0.008  # that motors and body give way by, against a toe that sticks
    strut: float = math.radians(66)  # a foot this nearly on its tip stays put after its spring has relaxed
    release: float = 0.003  # until the ankle has drawn this far away
    deep_knee: float = math.radians(60)  # under a knee that starts bent further, it stays put and loaded,
    stepped_down: float = 0.035  # as does one that stands this far above the other foot's plane,
    taut: float = (
        0.002  # and any foot whose ankle has drawn away by less, and an encoder's error, when it passes over the toe,
    )
    unhook: float = 0.025  # unless the ankle then rises by this much

    # Crutches, motors and grip
    crutch_force: float = 0.25  # share of the weight, forward and upward each
    knee_help: tuple[float, float] = (0.6, 1.4)  # loads on the knee, in whole torques, between which they begin to lift
    twist_share: float = 0.25  # of the steadying moment that goes through the hip motor
    twist: float = 0.7  # share of that motor's torque that is free for it
    steadying: float = 13.0  # rad/s: the natural frequency of a wearer who steadies the trunk
    sway: float = math.radians(2)  # beyond this the crutches are at their cap for long, and the estimate is poor
    handed_sway: float = math.radians(0.4)  # that a step may leave to the next, whose estimate starts from none
    at_cap: float = 0.98  # share of their force from which the crutches count as having none to spare
    spent: float = 0.4  # in all, for which they may be at their cap, with nothing left for a foot that catches
    strength: float = 0.95  # share of a motor's torque that may be planned on; a knee at 0.99 may stall
    most_whip: float = 0.5  # of the swing hip's torque, for the leg's inertia; its servo then needs the rest, and rings
    knee_patience: float = 0.25  # over which the support knee's load is averaged: the body's mass rides out less
    lowering_strength: float = 1.5  # for a knee that only lowers the body: it gives way, into the landing
    straightening: float = 0.03  # a knee that straightens by less than this counts as lowering
    strain_per_error: float = 2.0  # whole torques more on a deep knee for each radian by which the encoders may err
    perched: float = 0.5  # share of the toe; a support foot with less carried does not roll over its edge but falls off
    perch_room: float = 0.02  # so its weight must stay this far behind that edge
    friction: float = 0.7  # the most that the support foot may need

    # Margins
    along: float = 0.013  # before and behind the swing leg: tracking error, and half a cell of the map
    whip_onset: float = 0.3  # that share, from which the leg begins to overshoot,
    overshoot: float = 0.1  # by this much for a whole torque more,
    ringing: float = 0.3  # for this long before and after
    foreseen: float = 0.015  # more along the path for both legs, if the stance was foreseen and not measured
    below: float = 0.005  # under it
    map_tilt: float = 2.0  # encoders' errors by which the map may be tilted about the support foot: they tell gravity
    late_flick: float = 1.5  # in what an encoder's error moves the foot by: a toe lower than thought is held longer
    away: float = 0.7  # after lift-off, from which that error is allowed for behind the foot as well, and
    rim_astray: float = 2.0  # that often: what the heel passes was seen from the other foot, so both legs' errors count
    sigmas: float = 2.0  # standard errors of the map that are added
    unseen_share: float = 0.5  # of the margins that is kept from unseen space, whose height is already the worst case
    most_sigma: float = 0.05  # a cell that is less sure than this is far away, and is seen again before it matters
    timing: float = 0.1  # by which a sway may come earlier or later than estimated
    misfit_share: float = 0.5  # of the misfit that may outlast the start
    give: float = 0.01  # of commanded slide that motors and body take up, with neither foot sliding
    sticking_load: float = 0.25  # share of the weight under which a foot that leaves slides, and not the other
    standing: float = 0.001  # about the support leg, which is known not to touch anything where it stands
    settling: float = 0.012  # that the support foot may slide as the other lands
    relanding: tuple[float, float] = (0.0015, 0.003)  # a landed ankle that rises this far may be free, and is,
    thrown: float = 0.03  # and may then be thrown this far
    vault: float = math.radians(85)  # a foot that rolls to steeper than this over an edge pushes the other one back,
    vault_load: float = 0.55  # if its spring begins with this share of the weight, which leaves the other no grip
    on_heel: float = math.radians(5.5)  # a support foot that begins pitched further than this may be pushed back,
    heel_push: float = 1.8  # by this many metres for each further radian
    slid_unseen: float = 0.02  # that both feet may be behind their places after a step down, until frames show it
    brink: float = 0.025  # a toe this near to an edge may roll over it
    safe_roll: float = 0.15  # over an edge, before the sole begins to slide
    edge_slip: float = 0.2  # metres that it slides for each further radian
    sag_onset: tuple[float, float] = (0.75, 0.85)  # shares of its torque at which a knee gives way: lowering, raising
    sag: tuple[float, float] = (0.16, 0.08)  # metres ahead and down at the swing foot, for each whole torque beyond
    stalling: float = 0.17  # in which a knee that raises the body falls behind by that much again
    wind_up: float = 0.006  # of commanded slide that winds the motors up fully against a toe that sticks
    unwinding: float = 0.15  # over which they let go of that
    least_flick: float = 0.012  # forward, as the toe comes free
    flick_per_torque: float = 0.007  # metres for each N·m that the ankle's spring held just before
    flick_per_shove: float = 3.0  # or for each metre that it was told to slide forward, if that gives more
    shove_per_bounce: float = 3.0  # an ankle that sinks back on to the tip shoves it by this much more than it sinks
    most_flick: float = 0.042  # for the default wearer, with the hip motor at its limit
    flick_times: tuple[float, ...] = (-0.1, 0.0, 0.15, 0.3)  # from lift-off: it may begin, be whole, fade, be over
    rebound: float = 0.4  # share of the flick that swings back

    # The ground that a foot stands on, leaves or lands on
    own_height: float = 0.012  # over the foothold's plane, up to which a cell belongs to it
    own_grade: float = 0.45  # that it may climb by past toe and heel: a walkable slope
    ledge: float = 0.0055  # from one cell to the next, which is no such slope
    own_reach: float = 0.2  # past toe and heel
    free_travel: float = 0.02  # that a foot may skim before it must rise
    climb: float = 0.2  # grade at which it must then rise, from `landed` under the map
    kept: float = 0.8  # share of the height gained that it must keep
