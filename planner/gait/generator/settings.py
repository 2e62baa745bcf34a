"""The main settings of the step generator: metres, radians and seconds, unless a comment says otherwise."""

from dataclasses import dataclass, replace
from math import radians

import numpy as np

from planner.gait.costs import USUAL, Costs
from planner.gait.generator.task import Task
from planner.kinematics import Array


@dataclass(frozen=True)
class Shaping:
    """From the demonstrations to one step's reference."""

    settling: float = 0.08  # share of a step from heel strike until that foot is flat, which is where a step ends
    # The legs' mean direction on the level, forward of the hips. In a recording it says where the markers were put.
    lean: float = radians(-2.0)
    harmonics: int = 8  # of a whole cycle that are kept; the rest is the markers' noise, and would shake the body
    # A passive foot hangs from its shin, so swing hip and knee are both bent further, by these shares of the knee's
    # own swing. The floor would bend them further anyway, but only late in the swing, which changes its shape.
    higher: tuple[float, float] = (0.26, 0.45)
    # No joint is trusted to better than this: the support leg's hip and knee, then the swing leg's.
    spread: tuple[float, ...] = tuple(map(radians, (2.0, 1.2, 3.0, 4.0)))
    doubt: float = 0.3  # nor to better than this share of how far the terrain takes it from the demonstrations
    lengths: tuple[float, float] = (0.16, 0.5)  # of the shortest and the longest steady step that is a model for others
    overlong: float = 0.04  # beyond the longest, by which a step ends at rest, in the easiest way
    steepest: float = radians(15)  # and its slope
    rounding: tuple[float, ...] = (0.01, 0.02, 0.02)  # of its length, slope and lag, so that most are solved already
    # A step ends as the steady one does if the easiest way to stand differs by no more than the first of these in any
    # joint. By the second, as on stairs, it ends in that easiest way.
    unusual: tuple[float, float] = (radians(12), radians(32))
    pausing: float = 0.4  # the most on that scale for a walk with pauses: no one stands as they pass in mid-stride
    least_usual: float = 0.4  # on that scale from 1 to 0, below which it ends at rest
    least_room: float = 0.08  # before the toe that lifts next; with less it ends at rest too, to measure the stance
    fading: float = 0.7  # share of the step over which an unusual start gives way to the steady step
    least_shift: float = 0.015  # of the hips with both feet down; a lesser one changes nothing
    righting: float = 0.3  # share over which a wearer who stood a little off upright comes upright
    smoothing: float = 2.0  # samples; inverse kinematics leaves corners where a leg is nearly straight


@dataclass(frozen=True)
class Solving:
    """A `give` is the slack of a group of bounds that costs as much as one standard deviation of one sample."""

    decay: float = 120.0  # l of the kernel
    lam: float = 1.0
    crutch: float = 0.027  # share of the weight on the crutches that costs as much as one standard deviation
    jerk: float = 100.0  # rad/s³ of departure from the reference that does
    acceleration: float = 3.0  # rad/s² of any joint that does: the servos trail a sharp start, and the toe slides
    calming: tuple[float, float] = (0.35, 5.0)  # this long before a standstill, that counts up to so many times more
    handing_over: tuple[float, float] = (radians(0.4), 0.08)  # and angle and speed off the end that is aimed at
    # And the move of a joint in each pass that does. A tangent holds only nearby, and late passes must not ring.
    trust: tuple[float, ...] = (0.1, 0.1, 0.15, 0.08, 0.04, 0.02, 0.01, 0.01)
    # A steady step starts from nearly straight knees, where tangents mislead. So its first passes give this much more.
    easing: tuple[float, ...] = (100.0, 30.0, 10.0, 3.0)
    converged: float = radians(1.0)  # the move of a pass that ends the search
    steady_converged: float = radians(0.3)
    give: float = 3e-5  # of the ground, and of the joints' range
    edge_give: float = 1e-4
    hazard_give: float = 2e-4
    speed_give: float = 1.2e-3  # share of the limit
    strength_give: float = 3e-3  # share of a motor's torque
    dip_give: float = 3e-4
    backwards_give: float = 6e-3  # m/s
    crutch_give: float = 2e-3  # share of the weight
    most_slack: float = 0.005  # of the ground; with more there is no path. The check judges the other groups.
    loaded: int = 4  # the sample from which the support knee may bear the whole weight
    given: int = 2  # samples in which the start's angles and speeds leave little choice


@dataclass(frozen=True)
class Rolling:
    """The swing foot on and near the ground."""

    lift_off: tuple[float, float] = (0.24, 0.36)  # the earliest and the latest share of the step
    sooner: float = 0.3  # power of a slower step's pace that scales those: peeling needs little more time
    # A support knee that starts at the second of these shares of its torque must straighten at once, which lifts the
    # other foot off. Those shares then shrink to this.
    raising: tuple[float, float] = (0.55, 0.85)
    raised_off: float = 0.2
    peeled_off: float = 0.7  # and to this after a step down, which has left the foot half peeled
    set_off: float = 0.4  # share of the toe's length that the ankle has gone by lift-off, on stairs that were taught
    toe_first: float = radians(-2)  # a foot that ends pitched lower than this settles about its toe, not its heel
    # Rolling about the toe bends the knee. That is given time for this share of the knee's top speed,
    knee_pace: float = 0.9
    most_peeling: float = 0.42  # up to this share of the step to peel from rest,
    most_settling: tuple[float, float] = (0.17, 0.26)  # and these to settle: in motion, and to rest
    lowering: float = 0.06  # more of the step for settling, in a step down
    floor_margin: float = 0.023
    uphill_margin: float = 0.04  # more for a grade of 1: a toe that is ahead of its path is then nearer to the floor
    ramp: float = 0.08  # share of the step over which that grows after lift-off, and shrinks before touch-down
    ramp_power: float = 0.6  # under 1, so that it grows fastest at first
    rising: int = 5  # samples after lift-off in which the toe gains it over its own foothold's plane too
    toe_slide: float = 0.006  # that a rolling foot's pivot may slide
    sinking: float = 0.005  # that a peeling foot's ankle may come down again, in all
    heel_slide: float = 0.001  # less for a heel, which comes down at a shallow angle and so touches early
    least_cosine: float = 0.15  # of the angle from the ground up to the ankle, seen from the pivot
    stray: tuple[float, float] = (0.02, 0.2)  # of that pivot just off the ground, and more once it is well off
    stray_power: float = 1.5  # over 1, so that it grows slowly at first
    overshoot: float = 0.01  # of the toe past its place, from where it would be drawn back along the ground
    # The toe is rolled about a point this far under the ground. Pushed, it sticks; a little too high, it slides back.
    bearing: float = 0.005
    release: tuple[float, int] = (0.007, 2)  # how far the ankle has drawn away from that pivot, so many samples later
    passing: float = 0.014  # and how far when it passes over the toe, or the body would vault on a toe that is held
    press: float = 0.001  # aim this far into the ground, so that the step ends on it and not just above
    obstructed: tuple[float, float] = (0.07, 0.1)  # room before a toe that is drawn back fully, and not at all
    draw_back: float = 0.007  # a toe on its tip wedges if pushed forward, then flicks; drawn back, it lets go
    drawn_slide: float = 0.002  # that it may be drawn further: on its way back from there it would be pushed
    drawn_by: float = 0.9  # share of the peel by which it has been drawn back that far
    obstructed_stray: float = 0.12  # forward, that such a toe is allowed once it is well off the ground
    deep_knee: tuple[float, float] = (radians(45), radians(58))  # from and by which a leg counts as deeply bent
    stepped_down: float = 0.025  # or stands this far above the other foot's plane
    unhook: tuple[float, int] = (0.05, 6)  # how far the ankle of such a leg rises, in so many samples after lift-off
    unhook_from_rest: float = 0.6  # share of that for any other foot that starts at rest: a slow toe sticks
    vault_room: float = radians(6)  # by which the line from an edge under the sole to the ankle stays short of upright
    own_level: float = 0.012  # what is no higher than this over a foothold's plane is ground like it


@dataclass(frozen=True)
class Clearing:
    """Room from edges and obstacles. It is a little more than the check asks, so that most steps pass."""

    margin: float = 0.025
    sigmas: float = 2.0  # standard errors of the map that are added
    most_sigma: float = 0.03  # what is less sure is far away
    foreseen: float = 0.015  # more along the path, if the stance was not measured at rest
    flick: float = 0.025  # more before a toe that has just come free, for the default wearer
    drawn_flick: float = 0.5  # share of that which a toe is spared if it is drawn back
    late_flick: float = 1.5  # and more again, in what an encoder's error moves the foot by
    flick_times: tuple[float, float] = (0.15, 0.3)  # after lift-off, from and by which that is over
    slid: float = 0.02  # more behind the heel in one step down after another: the feet may have slid back unseen
    gaining: float = 0.03  # more than a foot has where it stands, which is all that is asked once it is well off
    behind: float = 0.35  # the ankle at the start, from where the lane is looked at
    ahead: float = 0.25  # of the landing toe, up to where
    deepest: float = 0.1  # under the footholds; anything lower is in no one's way


@dataclass(frozen=True)
class Exerting:
    """Motors and crutches."""

    joint_spare: float = radians(3)
    speed_share: float = 0.96  # of the motors' limit that a command may use
    paused_share: float = 0.6  # the same in a walk with pauses, which has time to follow its commands more closely
    most_inertial: float = 0.47  # share of the swing hip's torque for speeding and braking its leg
    leg_inertia: float = 0.047  # about that hip, in the whole mass times the leg's length squared
    knee_inertia: float = 0.25  # share of it that the knee's acceleration meets
    most_crutch: float = 0.68  # share of what the arms can give, and well under it: the pendulum is a rough model
    crutch_spare: float = 0.06  # share of the weight that is allowed beyond what the posture takes, if that is more,
    crutch_cap: float = 1.0  # but not beyond this share of what they can give, forward or upward
    raising_knee: float = radians(30)  # a support knee that starts straighter is nowhere near its limit
    most_strain: float = 0.9  # share of its torque that it may use to raise the body, with the crutches at their cap
    hip_twist: float = 0.9  # and this share of the hip motor's torque pulling the trunk forward
    dip: float = 0.01  # by which a knee that ends under more strain than that may bend past its end
    least_pace: float = 0.75  # share of its mean speed that the hip keeps in a step from motion to motion
    late_backwards: float = 6.0  # how much more a hip that moves back counts at the end of a step than at its start
    at_stop: float = 0.2  # of roll beyond the ankle's stop, over which the weight passes to the toe
    landed_speed: float = 0.02  # m/s of the landing ankle at the end of a way onward
    speed_slack: float = 0.05  # seconds: that speed's slack counts as this much of a length's
    standing: tuple[float, float] = (0.15, 0.8)  # share of the way to that foot where the weight may then be


@dataclass(frozen=True)
class Leading:
    """The weight's way over the support foot on planted crutches. `planner.gait.tripod` says what a lead is."""

    further: float = 0.012  # metres by which its bounds are moved
    # Leg lengths by which it may be less while the other toe pushes: from beside the support foot, and from behind.
    peeling: tuple[float, float] = (0.0, 0.05)
    leant: float = 0.02  # more than the least that is aimed for then, and over a foot that has rolled on to its toe
    spare: float = 0.03  # and the same otherwise
    between: float = 0.7  # share of the way back to the rear foot where the weight may be at first
    early: tuple[float, float] = (7.0, 3.0)  # samples before the heel lifts, from and by which it leaves there
    firmer: float = 0.44  # share of `Solving.crutch` in metres of lead that costs one standard deviation
    bobbing: float = 0.05  # metres of lead that cost as much as 1 m/s² of the hips' rise and fall, which jolts the arms
    heel_down: float = 0.12  # share of the step for which a rear heel stays down, after any wait
    later: float = 1.5  # times the usual share that the foot then takes to peel
    settling: float = 0.08  # as in `Shaping`; a foot that comes down steeply lands more nearly on time


@dataclass(frozen=True)
class Propping:
    """On planted crutches."""

    pausing: Leading = Leading()  # in a step from rest to rest; `striding` is for any other
    striding: Leading = Leading(
        further=0.026,
        peeling=(0.03, 0.062),
        leant=0.023,
        spare=0.02,
        between=0.89,
        early=(7.5, 6.4),
        firmer=0.226,
        bobbing=0.12,
        heel_down=0.16,
        later=1.65,
        settling=0.02,
    )
    least_pace: float = 0.9  # as in `Exerting`
    higher: float = 0.005  # more of `Rolling.floor_margin`, since the trunk sways
    carrying: tuple[float, float] = (0.4, 0.7)  # into a step from rest: a tip is carried, and then takes up its load
    slide: float = 0.33  # share of `Rolling.toe_slide` in a step from rest, where a slow peel lets the servos wind up
    toe_first: float = radians(6)  # as in `Rolling`, for a foot that comes straight down beside the other
    dipping: float = radians(10)  # by which the support ankle may bend further while the other foot is beside it
    level: float = radians(3)  # the steepest ground on which one step runs into the next
    shortest: float = 0.3  # and the leg lengths of the shortest step that has the pace for that
    # Share of a step from rest in which the weight is only shifted, and the longest: meanwhile the servos wind up.
    waiting: tuple[float, float] = (0.2, 0.35)
    least_peel: float = 0.55  # and the least time for the foot to peel after that
    durations: tuple[float, float, float] = (1.0, 2.4, 2.6)  # the least: of any step, of one down, of one from astride
    resuming: float = 0.4  # more from rest with the feet apart, or the wait would leave no time for the swing
    eased: float = -0.055  # the lead to which the weight is eased from tips behind, while one is carried ahead
    shifting: tuple[float, float, float] = (1.5, 0.5, 2.4)  # to ease it there, to wait, and to go on
    rocking: float = 1.2  # to take it back from tips ahead, once the feet have closed

    def leading(self, task: Task) -> Leading:
        return self.pausing if task.from_rest and task.to_rest else self.striding

    def moved(self, further: float) -> "Propping":
        pausing, striding = (replace(each, further=each.further + further) for each in (self.pausing, self.striding))
        return replace(self, pausing=pausing, striding=striding)


@dataclass(frozen=True)
class Bowing:
    """The trunk's lean beyond the usual one, on planted crutches."""

    most: float = radians(29.5)  # of the whole lean, which leaves room to sway short of a fall
    spread: float = radians(10)  # the bow that costs one standard deviation
    acceleration: float = 1.0  # and the rad/s² that do
    decay: float = 30.0  # l of its kernel
    firm: float = 0.003  # the metres of lead that are missing, likewise
    more: float = 0.0  # metres of lead that it adds to the least that was asked of the legs
    least: float = radians(2)  # a smaller bow is not worth asking for


@dataclass(frozen=True)
class Rising:
    """Standing up, and sitting down, which is the same path backwards."""

    durations: tuple[float, ...] = (3.0, 4.0, 4.5)  # that are tried
    spreads: tuple[float, float, float] = (0.15, 0.02, 0.2)  # of the thighs, the knees and the bow, about the reference
    acceleration: float = 1.0  # the rad/s² that cost one standard deviation
    lead: float = 0.04  # and the metres of the weight from where the arms need it
    decay: float = 30.0  # l of its kernel
    spare: float = radians(6)  # that is kept from the ends of the ankles' and the hips' ranges
    waiting: float = 0.6  # seconds in which the arms take up their work, before the wearer rises
    deeper: float = 0.012  # by which they aim to sit under the seat, so that it bears before the arms let go
    rigid: float = 1e-5  # radians by which those bounds give
    # For each duration, the share of the weight that a foot is taken to bear, which its ankle's spring must not lift.
    heels_down: tuple[float, ...] = (0.15, 0.05, 0.15)
    # On planted crutches: the lead while both tips are behind; and the seconds to wait there, to bring the weight
    # ahead so slowly that each tip can be carried in its turn, and to wait again.
    behind: float = -0.11
    handing: tuple[float, float, float] = (0.5, 5.0, 0.5)


@dataclass(frozen=True)
class Turning:
    """A step on the spot. Its leads, on planted crutches, are in leg lengths."""

    lift: float = 0.035  # of the toe
    held: tuple[float, float] = (0.3, 1.4)  # seconds for which it is kept there: assisted, and on planted crutches
    pace: float = 0.72  # share of the motors' speed that is used
    slowings: tuple[float, ...] = (1.0, 1.4)  # that are tried
    setting_out: tuple[float, ...] = (0.1, 0.115, 0.085)  # leads that are tried, as the tips are set out for a turn
    twisting: tuple[float, ...] = (0.19, 0.17, 0.15, 0.13)  # and for the tips to bear enough to start the twist
    leads: tuple[float, float] = (0.088, 0.108)  # as the twist ends, on little but one arm; and at the step's end
    # Seconds to rock to and fro between those, of which so many come before the foot lifts and after it has landed.
    rocking: tuple[float, float, float] = (1.1, 0.5, 0.7)


@dataclass(frozen=True)
class Timing:
    period: float = 0.02  # a step lasts a whole number of these, as a device's waypoints do
    paused_step: float = 1.6  # of the steady step that a walk with pauses is modelled on, whatever its length
    short: float = 0.002  # by which a heel lands short, which is made up for in time
    durations: tuple[float, float] = (0.9, 6.0)  # the least and the most of a steady step
    setting_off: tuple[float, float] = (0.25, 0.4)  # more from rest: with the feet together, and a step apart
    stopping: tuple[float, float] = (0.15, 0.3)  # and to rest
    easy_load: float = 0.8  # the weight's moment about the support knee, in its motor's torques, that takes no longer
    easy_lowering: float = 1.5  # the same for a knee that bends under the weight, which is easier than raising it
    climbing: float = 0.35  # more for each whole torque beyond
    brisk: float = 1.0  # a steady step that is slower than this has some of that time already
    folding: float = 0.9  # more for each radian by which a hazard folds the swing knee further
    lifting: tuple[float, float] = (0.3, 2.8)  # radians that the step height may add to a joint, and for each beyond
    hurried: float = 0.025  # slack of the speed limit from which a step is lengthened
    slowing: float = 1.5  # by this many times that slack
    keeping: float = 0.7  # power of a slower step's pace that scales its speeds at the end
    shifting: float = 0.3  # share of the arms' push, and of the motors' speed, that a shift of the weight may take
    fork: float = 0.68  # share of the step until which going on and stopping are one motion
    alike: float = 1.0  # footsteps whose costs differ by less are as good as each other
    even: float = 0.05  # off the preferred length that costs as much as an awkward step: uneven steps cannot be quick

    def waypoints(self, duration: float) -> Array:
        return np.arange(round(duration / self.period) + 1) * self.period


@dataclass(frozen=True)
class Attempt:
    """One try at a step. Each number scales what the settings say."""

    duration: float = 1.0
    room: float = 1.0
    crutch: float = 1.0  # their force that costs one standard deviation
    crutch_cap: float = 1.0
    lift_off: float = 1.0
    slide: float = 1.0
    # Metres that are added to the lead on planted crutches: by the legs in the air and at the end, and by the trunk.
    further: tuple[float, float] = (0.0, 0.0)
    bowed: float = 0.0


@dataclass(frozen=True)
class StepSettings:
    costs: Costs = USUAL  # by which the footsteps are chosen
    shaping: Shaping = Shaping()
    solving: Solving = Solving()
    rolling: Rolling = Rolling()
    clearing: Clearing = Clearing()
    exerting: Exerting = Exerting()
    propping: Propping = Propping()
    bowing: Bowing = Bowing()
    rising: Rising = Rising()
    turning: Turning = Turning()
    timing: Timing = Timing()
    # Tried in turn. A long step may need the hip to wait for the foot, and the next one the rear foot to push longer.
    attempts: tuple[Attempt, ...] = (
        Attempt(),
        Attempt(1.15, room=1.2),
        Attempt(1.15, crutch=0.45),
        Attempt(1.5, room=1.5),
        Attempt(1.8, crutch_cap=0.8, lift_off=1.5),
        Attempt(2.2, room=1.2),
        Attempt(2.2, room=2.2),
    )
    # On planted crutches the weight's place matters more than the pace.
    propped: tuple[Attempt, ...] = (
        Attempt(),
        Attempt(1.2, room=1.3, further=(0.02, 0.05), bowed=0.04),
        Attempt(1.2, further=(-0.02, -0.04)),
        Attempt(1.5, lift_off=1.25, further=(0.02, 0.0), bowed=0.02),
        Attempt(1.5, room=1.3, further=(-0.04, -0.05), bowed=0.02),
        Attempt(1.2, lift_off=0.7),
    )
    # In mid-stride there is time for only these, and none for a bow.
    in_stride: tuple[Attempt, ...] = (Attempt(), Attempt(further=(-0.028, 0.0)), Attempt(1.1, further=(0.01, 0.0)))
    # And then these, with a shift of the weight if those had none, and without if they had one.
    recoveries: tuple[Attempt, ...] = (Attempt(1.15, room=1.2), Attempt(1.8))

    def on_crutches(self) -> "StepSettings":
        return replace(
            self,
            shaping=replace(self.shaping, settling=self.propping.striding.settling),
            rolling=replace(self.rolling, floor_margin=self.rolling.floor_margin + self.propping.higher),
            exerting=replace(self.exerting, least_pace=self.propping.least_pace),
        )

    def scaled(self, attempt: Attempt) -> "StepSettings":
        earliest, latest = (attempt.lift_off * share for share in self.rolling.lift_off)
        return replace(
            self,
            solving=replace(self.solving, crutch=attempt.crutch * self.solving.crutch),
            exerting=replace(self.exerting, crutch_cap=attempt.crutch_cap * self.exerting.crutch_cap),
            rolling=replace(
                self.rolling, lift_off=(earliest, latest), toe_slide=attempt.slide * self.rolling.toe_slide
            ),
            propping=self.propping.moved(attempt.further[0]),
            bowing=replace(self.bowing, more=self.bowing.more + attempt.bowed),
        )
