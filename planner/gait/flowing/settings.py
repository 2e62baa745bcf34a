"""Every number that a step without a pause is tuned by: metres, radians and seconds, unless it says otherwise."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class FlowSettings:
    # The demonstrations
    settling: float = 0.08  # share of a step from heel strike until that foot is flat, which is where a step ends
    harmonics: int = 8  # of a whole cycle that are kept; the rest is the markers' noise, and would shake the body
    # No joint is trusted to better than this: the support leg's hip and knee, then the swing leg's.
    spread: tuple[float, ...] = tuple(map(math.radians, (2.0, 1.2, 3.0, 4.0)))
    lift_off: tuple[float, float] = (0.24, 0.36)  # the earliest and the latest share of the step
    fading: float = 0.7  # share of the step over which an unusual start gives way to the steady step
    righting: float = 0.3  # share over which a wearer who stood a little off upright comes upright

    # The problem
    decay: float = 120.0  # l of the kernel
    lam: float = 1.0
    give: float = 3e-5  # the slack that costs as much as one standard deviation of one sample
    passes: tuple[int, int] = (3, 8)  # the fewest and the most, each linearised about the last
    damping: float = 0.6  # share of its move that a late pass makes, or it can ring
    converged: float = math.radians(0.3)
    most_slack: float = 0.002
    crutch: float = 0.027  # share of the weight on the crutches that costs as much as one standard deviation
    jerk: float = 100.0  # rad/s³ of departure from the reference that does
    acceleration: float = 3.0  # rad/s² of any joint that does: the servos trail a sharp start, and the toe slides
    handing_over: tuple[float, float] = (math.radians(0.4), 0.08)  # and angle and speed off the steady step's end

    # Bounds, all for safety
    floor_margin: float = 0.023
    ramp: float = 0.08  # share of the step over which that grows after lift-off, and shrinks before touch-down
    toe_slide: float = 0.006  # that a rolling foot's pivot may slide
    heel_slide: float = 0.001  # less for a heel, which comes down at a shallow angle and so touches early
    least_cosine: float = 0.15  # of the angle from the ground up to the ankle, seen from the pivot
    stray: tuple[float, float] = (0.02, 0.2)  # of that pivot just off the ground, and more once it is well off
    # The toe is rolled about a point this far under the ground. Pushed, it sticks; a little too high, it slides back.
    bearing: float = 0.005
    release: tuple[float, int] = (0.007, 2)  # how far the ankle has drawn away from that pivot, so many samples later
    press: float = 0.001  # aim this far into the ground, so that the step ends on it and not just above
    landed_speed: float = 0.02  # m/s of the landing ankle at the end
    standing: tuple[float, float] = (0.15, 0.8)  # share of the way to that foot where the weight may be at the end
    joint_spare: float = math.radians(3)
    most_crutch: float = 0.17  # share of the weight, well under their cap: the pendulum is a rough model
    force_slack: float = 0.05  # metres that the slack of a whole weight counts as
    speed_share: float = 0.96  # of the motors' limit that a command may use
    speed_slack: float = 0.05  # seconds: a speed's slack counts as this much of a length's

    # Timing
    fork: float = 0.68  # share of the step until which going on and stopping are one motion
    setting_off: float = 0.4  # more for a step that starts at rest
    paces: tuple[float, ...] = (1.0, 1.1, 1.25, 1.6)  # of the step's duration, tried in turn
    durations: tuple[float, float] = (0.9, 6.0)  # the least and the most
    period: float = 0.02  # between the commands of the way to a standstill

    # Open ground
    alike: float = 1.0  # footsteps whose costs differ by less are as good as each other
    even: float = 0.05  # off the preferred length that costs as much as an awkward step: uneven steps cannot be quick
    shortest: float = 0.12  # step, from one foot to the other
    steepest: float = math.radians(15)  # beyond it the demonstrations are too far from what the legs must do
    open_ahead: float = 0.12  # past the landing toe, in which there must be no edge or obstacle
