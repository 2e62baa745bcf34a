"""The settings that the parts of the map and the pose share. Metres and radians, unless a comment says otherwise."""

import math
from dataclasses import dataclass

from planner.scene.lanes import HIDDEN


@dataclass(frozen=True)
class MapSettings:
    # A frame
    fewest_readings: float = 0.05  # share of the pixels below which the camera counts as blank
    leg_margin: float = 0.035  # around the wearer's legs: cuffs, cloth, and a knee that is not quite where it is read
    foot_margin: float = 0.035  # the same around the feet
    housing_margin: float = 0.015  # and around a device's own parts, which have no cloth
    first_noise: float = 0.01  # per metre: depth error over depth squared, until a frame has shown better or worse
    least_noise: float = 0.0005  # per metre, so that a perfect camera does not get all the say over the pose
    noise_gain: float = 0.2  # share of each frame's measured noise that goes into the estimate

    # The pose, before a frame is laid on the map: standard deviations
    trunk_pitch: float = math.radians(1.2)  # crutches hold the trunk about this upright
    trunk_roll: float = math.radians(1.0)
    hip_height: float = 0.004  # of the legs' own estimate
    mount_height: float = 0.02  # of the mounting and the legs, as they were told
    scale_share: float = 0.57  # of a wrong height that is put down to the depth scale, and not to the legs
    viewed_at: float = 0.6  # ahead of the hip: about where the camera last sees the ground, and its height is learned
    height_gain: float = 0.03  # share of each frame's wrong height that is learned
    upright: float = math.radians(3)  # a foot that implies more lean than this is not flat
    rolled: float = 0.15  # on to its toe, from which a foot's height rests on a rim that the map knows poorly
    # How far under and over the map the legs may put the rear foot. Deeper, it would seem to start in the ground;
    # higher, the front one is not on the ground that the map shows.
    closure: tuple[float, float] = (-0.004, 0.02)
    stumble: float = math.radians(6)  # of any motor from where it should be, from which a stance is not foreseen
    rocked: float = 0.026  # radians of the trunk in mid-step, from which a wearer on planted crutches comes to rest
    slip_gain: float = 0.5  # share of a frame's offset along the path that is put down to a slipped foot
    reference_range: float = 1.4  # ahead of the hip, within which the map is sure enough to lay a frame on
    slip_range: float = 1.1  # ahead of the camera, within which edges are sharp enough for that

    # What tells of gravity: standard deviations
    mount_angle: float = math.radians(2)  # of the mounting as it was told
    leg_bias: float = math.radians(0.6)  # of the sum of a leg's three encoders, besides their stated accuracy
    habitual_lean: float = math.radians(0.3)  # of a wearer on crutches
    step_lean: float = math.radians(0.4)  # of one step about that
    flat_foot: float = math.radians(0.6)  # of a loaded foot on the map's ground
    least_ramp: float = math.radians(1.2)  # a foot that finds a lesser slope is taken to stand level
    feet_level: float = 0.0025  # metres; of one foot's height against the other's on a floor: the body rolls a little
    felt_grade: float = math.radians(0.5)  # of a foot's slope against the one that the camera saw there
    surprise: float = math.radians(0.9)  # a larger difference between the two is not noise
    doubted_mount: float = math.radians(1.5)  # a larger correction of the mounting may have come from a gentle ramp,
    first_floors: float = 3.5  # which ground that begins within this distance of the start can show
    fresh: tuple[float, float] = (0.3, 1.4)  # ahead of the hip: what the last frames showed well, and so has their tilt
    floor_grade: float = math.radians(0.25)  # of a floor that is meant to be level
    mount_drift: float = math.radians(0.05)  # for each step: the image's own warp falls on other ground
    map_creep: float = math.radians(0.12)  # by which the part of that drift that repeats may change in a step
    map_drift: float = math.radians(0.3)  # for each step
    single_support: tuple[float, float] = (0.4, 0.75)  # shares of a step between which one foot has all the weight

    # Fusing
    range: float = 2.0  # ahead of the camera
    pose_error: float = 0.002  # of a height, whatever the camera's noise
    memory: float = 8.0  # frames that a cell remembers, of the kind that it is now seen in
    change_sigmas: float = 4.0  # a height this far from the cell's, and
    change: float = 0.015  # this much more, means that the cell has changed
    change_memory: float = 1.5  # frames that it then remembers
    fresh_travel: float = 0.03  # of the camera, after which the noise that is fixed to the image falls elsewhere
    least_fresh: float = 0.3  # weight of a frame from the same place as the last
    seen_share: float = 0.4  # of a cell's frames that must show its top, and not just look over it

    # The ground
    level: float = math.radians(0.9)  # a lesser slope is taken for an error of gravity
    longest_tread: float = 0.45  # a longer piece is a floor
    tread_fall: float = 0.02  # a tread whose ends differ by less is level: its blurred edges tilt it by as much
    seam: float = 0.008  # a smaller change of level between two pieces is no edge
    seam_length: float = 0.4  # over which such a change is spread
    longest_obstacle: float = 0.4  # what is raised for longer is a platform
    beside_share: float = 0.15  # of the path's width; with this much lower ground beside it, it is not one either
    hidden_tread: float = HIDDEN  # the most of a tread that its edge may hide, and that is still taken on trust
    deepest_hidden: float = 0.25  # of the riser above such a tread
    face_blur: float = 0.06  # before a riser, where noise along the rays scatters its face
    edge_blur: float = 0.03  # to each side of a riser, where heights between its two levels are explained by it

    # How it lies across the path, and rough ground
    least_camber: float = math.radians(0.9)  # a lesser one is taken for an error of the roll
    upright_gain: float = 0.5  # share of the trunk's lasting roll that each step takes out of the map
    shortest_lean: float = 0.3  # along the path, over which the ground must lean alike
    skew_reach: float = 0.4  # before and behind an edge, within which others are taken to lie like it
    skew_price: float = 0.006  # metres of misfit in each cell that a skew of 45° must save
    foot_room: float = 0.36  # between two things, with less than which no foot fits
    shortest_rough: float = 0.55  # a row of such things that is longer cannot be stepped over,
    roughest: float = 0.08  # and is ground if it rises and falls by no more than this
    least_tread: float = 0.2  # along which raised ground must be seen to count as a tread
    highest_riser: float = 0.22  # over a tread, up to which the camera must have looked before it believes in a drop

    # Nosings
    thickest_nosing: float = 0.05  # under a tread's top, where the riser is looked for
    lowest_roof: float = 0.04  # under which no toe fits
    deepest_nosing: float = 0.035  # that is of use: the toe itself is never put under one

    # Slivers
    sliver_range: float = 1.4  # ahead of the camera
    sliver_memory: float = 24.0  # frames
    sure_sigmas: float = 5.0  # standard errors by which one must stand out to end a walk,
    faint_sigmas: float = 4.1  # and to be stepped over where that can be done
    first_frames: float = 14.0  # that are needed before the first full step,
    first_frames_noise: float = 0.007  # with so much noise per metre
    first_reach: tuple[float, float] = (0.15, 0.5)  # past the ground at the start: with none of those, and nearly all
    wary_reach: float = 1.05  # ahead of the hip: the next step's. Further on, more frames are still to come

    # Obstacles
    lowest: float = 0.007  # a cell this near to the ground is ground, however sure the map
    sigmas: float = 4.0  # standard errors by which it must stand out too
    patch_sigmas: float = 3.0  # from which the mean of the cells about it is stepped over where that can be done
    cable_sigmas: float = 2.0  # the same for the mean of those along a line across the path
    lowest_cable: float = 0.006  # and the least that smear leaves of one 2 cm thick, in the first frames that show it
    warp: float = 0.004  # and more for each metre ahead, where an error of the pitch or the image's warp shows
    lowest_sill: float = 0.005  # over the ground before and after it
    longest_sill: float = 0.3  # along the path; what is longer is a mat
    kept_within: tuple[float, float] = (0.3, 0.55)  # of the hip, where a low thing stays in the map; and if wary
    longest_top: float = 0.24  # a level that ends sooner, and is not one of a flight, is the top of a thing
    lowest_ledge: float = 0.011  # between two cambers, that is kept clear of
    late_ledge: float = 0.017  # or this high, if a foot is already next to it
    ledge_blur: float = 0.035  # to each side of it
    ledge_reach: float = 0.1  # within which an edge of the side view is the same ledge
    highest_sill: float = 0.03  # what is higher, the map finds by itself
    under_housing: float = 0.04  # by which a strut comes lower than it stands, as its leg leans
    side_margin: float = 0.02  # a lane is this much wider than the foot on each side
    body_low: float = 0.55  # what stands higher blocks its side's lane, wherever across the path it is
    idle_sight: float = 0.25  # over the ground; what is tall enough to hide a strip from so high shows by itself
    missing_strips: int = 2  # of a lane's seven that may be unseen: no real frame is without holes
    edge_sigma: float = 0.002  # of where a face is that looks at the camera
    rim_sigma: float = 0.004  # and the rim of a step down, which only lines of sight give
