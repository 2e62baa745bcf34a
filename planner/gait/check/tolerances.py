"""The limits that a predicted step is judged by. Metres, radians and seconds, unless a comment says otherwise."""

import math
from dataclasses import dataclass

from planner.gait.predict.start import FLAT


@dataclass(frozen=True)
class Tolerances:
    # Room
    along: float = 0.008  # before and behind a moving leg, for what the corners of the prediction leave out
    below: float = 0.008  # and under it
    straining: float = 0.025  # more before a foot that comes down while the arms lift all they can: it may land long
    sigmas: float = 2.0  # standard errors of the map that are added to both
    unseen_share: float = 0.5  # of that room which is kept from unseen space, whose height is already the worst case
    moved: float = 0.02  # a foot that stands touches nothing, and needs the whole room once it has moved this far,
    early: float = 0.08  # or will have in this time
    rising: tuple[float, float] = (0.03, 0.12)  # from either foothold, as a toe gains that room over the floor
    catching: float = math.radians(30)  # of a foot that points down, which would catch there; a level one only scuffs
    reach_back: float = 0.15  # behind the rear heel, for any part: the camera looks only ahead

    # Footing
    off_map: float = 0.04  # between a standing foot and the map's ground; with more, the pose is lost
    askew: float = FLAT  # and the same between their slopes, on crutches alone: the model cannot lay that foot flat
    landed: float = 0.012  # a sole this near to the ground is on it: the map is no better
    least_sole: float = 0.6  # share of a landed sole that must be carried, or lie between what carries it
    least_back: float = 0.01  # of it behind the ankle; with none, the foot tips off its tread
    least_front: float = 0.07  # and ahead of the ankle
    step_back: float = 0.05  # by which a foot may land behind the rear one
    drag: float = 0.025  # of the swing foot along the ground; 3 cm is a scuff, and a toe slips by fits and starts
    slide: float = 0.05  # of the support foot, which may roll over an edge and slide down it

    # Balance and loads
    sway: float = math.radians(4)  # of the trunk; beyond this the wearer is at their limit, and small errors grow
    stooping: float = math.radians(34)  # of the trunk from the vertical, with its lean and any bow; 35° is a fall
    trailing: float = math.radians(11)  # of a joint behind its command, for the same reason
    rocking: float = 0.1  # radians of a slope down, on which feet that stand together on crutches creep on by turns
    overtaxed: float = 0.4  # on one foot with the arms at their limit, from which more corners are predicted
    jolt: tuple[float, float] = (1.5, 0.02)  # total weights on one foot on planted crutches, and for how long
    past_range: float = math.radians(1)  # of a joint, which its servo may overshoot by
    sinking: float = 0.5  # m/s of the hips towards a seat

    # The end of the step
    seated: float = 0.2  # share of the weight that a seat must bear; the feet bear much of one who sits on its edge
    poised: tuple[float, float] = (0.035, 0.5)  # of the weight before the feet on planted tips, and for how long
    bump: float = 0.007  # that the map takes for ground; a front foot that lands on one levers the weight back
    leaning: float = math.radians(2)  # of the trunk
    misplaced: float = 0.045  # of the landed foot from where the commands put it; the next step is planned on less
    in_motion: float = 0.5  # share of both for a way onward, if the next step's prediction takes it to end on course


TOLERANCES = Tolerances()
