"""What is in doubt about a step, and the few combinations of it at which the step is predicted."""

import math
import statistics
from dataclasses import dataclass, replace

from planner.body import Body, Limits
from planner.protocol import Stance

RESERVE = 0.08  # share by which even arms that are well known may give less than the model's wearer would


@dataclass(frozen=True)
class Corner:
    """A sign is -1 or 1 for the least or the most that something may be, and 0 for what was declared."""

    friction: float = 0.75
    lag: int = 0
    strong: int = 0  # of the arms and the motors, for the body's mass
    soft: int = 0  # the sign of the give in the ankles and the servos, and of their play
    wound: int = 0  # of the push that the servos have wound up against the swing foot's grip; forward is positive
    behind: int = 0  # of the weight that the swing foot carries as the wearer stands
    ahead: int = 0  # the sign of the error in where the map has its edges
    higher: int = 0  # and in how high it has the ground that the foot will land on

    def of(self, body: Body, limits: Limits, lag: tuple[float, float]) -> tuple[Body, Limits]:
        """Wearer and device as they would then be."""
        actual, play = _within(lag, self.lag), _within(limits.backlash, self.soft)
        limits = replace(
            limits,
            lag=(actual, actual),
            backlash=(play, play),
            ankle_stiffness=limits.ankle_stiffness / (1 + limits.stiffness_error) ** self.soft,
        )
        if limits.servo:
            limits = replace(limits, servo=limits.servo / (1 + limits.servo_error) ** self.soft)
        arms, scale = body.arms, (1 + max(body.arms.error, RESERVE)) ** self.strong
        limits = replace(limits, torque=limits.torque * (1 + limits.torque_error) ** self.strong)
        if arms.planted:  # a knee that gives way tips the wearer back, and no crutch makes up for that
            hip, knee = limits.torque_ratios
            limits = replace(limits, torque_ratios=(hip, knee / (1 + RESERVE) ** abs(self.strong)))
        arms = replace(arms, push=scale * arms.push, twist=scale * arms.twist, error=0.0)
        return replace(body, arms=arms), limits.from_the_vertical(body)


def _within(ends: tuple[float, float], sign: int) -> float:
    return (statistics.mean(ends), ends[1], ends[0])[sign]


LIKELIEST = Corner()
# At the first, a step goes short and low: the body sinks, the foot is held back and meets the ground early. At the
# second it goes long: the toe sticks, shoots forward and lands late. The other two mix these.
CORNERS = (
    Corner(0.5, lag=1, strong=-1, soft=1, wound=-1, behind=-1, ahead=1, higher=1),
    Corner(1.0, lag=-1, strong=1, soft=-1, wound=1, behind=1, ahead=-1, higher=-1),
    Corner(1.0, lag=-1, strong=-1, soft=-1, wound=-1, behind=1, ahead=-1, higher=-1),
    Corner(0.5, lag=1, strong=1, soft=1, wound=1, behind=-1, ahead=1, higher=1),
)
# A foot that finds its ground low takes the weight late, from one that its servo has been pushing all the while. On a
# slope, low friction then lets that one go.
SLIPPING = tuple(replace(corner, higher=-1) for corner in CORNERS if corner.friction < LIKELIEST.friction)
# On planted crutches strong arms tip the wearer back and weak ones forward, and a toe that grips may add to either.
PROPPED = tuple(replace(c, wound=-c.wound) if c.friction > LIKELIEST.friction else c for c in CORNERS)
# The servos wind up to their cap between feet that stand on crutches, or against an ankle at its stop. The
# foot that is to support slips while it is unloaded, and the other's toe is pushed further: it wedges, and then flicks.
# On crutches alone it has held until the hip's motor was at its cap, which in the model takes the second of these.
FLICKING = replace(PROPPED[2], wound=2), replace(PROPPED[2], wound=4)
IN_HASTE = 2  # corners for which there is time in mid-stride; hard steps are taken from rest
SLOPING = math.radians(10)  # ground that takes a third of the least friction merely to stand on


def weakened(corners: tuple[Corner, ...]) -> tuple[Corner, ...]:
    """Those that have strong arms, with weak ones. Arms at their limit leave every other error to grow."""
    return tuple(replace(corner, strong=-1) for corner in corners if corner.strong > 0)


def crossed(corners: tuple[Corner, ...]) -> tuple[Corner, ...]:
    """Those with a slippery floor on one that grips, and the other way round."""
    return tuple(replace(corner, friction=2 * LIKELIEST.friction - corner.friction) for corner in corners)


def corners_for(stance: Stance, body: Body, to_rest: bool) -> tuple[Corner, ...]:
    """On planted crutches no step is easy, and each takes all four."""
    corners = PROPPED if body.arms.planted else CORNERS
    if stance.moving or not to_rest:
        return corners if body.arms.planted else corners[:IN_HASTE]
    return corners + SLIPPING * any(abs(foot.slope) > SLOPING for foot in stance.feet)
