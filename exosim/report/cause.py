"""Why a walk failed, in one sentence, from its run folder alone.

At a contact, the room that the plan left on the map has been used up by the map's error and by the leg's. Whichever
of the three is most to blame is the cause.
"""

import re
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from exosim.report.effort import Part, given_out, worst_tracked
from exosim.report.walked import SIDES, Walked
from exosim.report.words import Record, step_name
from exosim.sim.sections import skyline
from planner.kinematics import Array
from planner.lanes import CELL, JUMP
from planner.protocol import Ask

LEAST_ROOM = 0.006  # metres; a plan that leaves less on its own map needs no error to touch
FAR_OFF = 0.05  # metres off its path, beyond which the nearest point of that path says nothing of the plan
ABOUT = 0.25  # metres before and behind a contact in which the map should have shown what was touched
SHOWN = 0.3  # share of a thing's height that the map must have, for it to count as seen
MISLEADING = 0.04  # metres by which the map must be wrong to explain a refusal or a fall
NAMED = 0.025  # metres about the place that a refusal names, which it rounds to a centimetre
AHEAD = 1.0  # metres ahead of the hip in which a refusal's map is judged, if no step was offered
ASIDE = 0.03  # metres beside a foot in which what the map shows may really stand
PAST_TOE = 0.1  # metres beyond a rejected step's toe that the check's margins may reach
BARRIER = 0.25  # metres of a wall or a drop, beyond which the map no longer matters
BADLY = np.radians(15)  # from its command, which a joint does not get by its lag alone


class Kind(StrEnum):
    NOT_SEEN = "Not seen"
    SEEN_WRONGLY = "Seen wrongly"
    TOO_CLOSE = "Planned too close"
    TRACKED_BADLY = "Tracked badly"
    AT_CAP = "At its cap"
    NO_WAY = "No way on"
    UNCLEAR = "Unclear"


@dataclass(frozen=True)
class Cause:
    kind: Kind
    words: str
    time: float
    place: tuple[float, float, float] | None = None  # to look at

    @property
    def sentence(self) -> str:
        return f"{self.kind}: {self.words}."


Finding = tuple[Kind, str]
_BLIND, _UNFIT = r"camera (gives|is frozen|cannot)|frame does not", r"^the ankles bend"
# What a refusal's own reason points to, in the order that they are tried.
_REASONS = (
    (
        rf"not been seen|{_BLIND}",
        Kind.NOT_SEEN,
        "the planner could not see enough of the way ahead",
    ),
    (r"astray|from where|not following", Kind.TRACKED_BADLY, "the last step left the feet out of their places"),
    (r"crutches|torque|strength|N·m", Kind.AT_CAP, "the step needed more than a motor or the crutches have"),
    (r"check turned down", Kind.TOO_CLOSE, "no step that was offered kept the check's margins"),
)
_LACKING = r"the (left|right) \w+ would come too close [^;]*? (-?[\d.]+) m ahead[^;]*; it lacks (\d+) mm"


def cause_of(walked: Walked) -> Cause | None:
    """None if nothing failed, or if the run does not hold what is needed to tell, as a device's does not.

    What is done on the spot has no map to blame, and the run's own reason says all that is known.
    """
    outcome, events = walked.run.summary["outcome"], walked.events
    contact, violation = (next((e for e in events if e["kind"] == kind), None) for kind in ("contacts", "violations"))
    if not walked.has_truth:
        return None
    if (last := walked.step_at(walked.end)) and last["perceived"].get("request", {}).get(
        "kind", Ask.SHORT
    ) != Ask.SHORT:
        return Cause(*_of_effort(walked, walked.end, "the wearer fell"), walked.end) if outcome == "fell" else None
    if outcome == "collided" and contact and (step := walked.step_at(contact["t"])):
        place = contact["x"], contact["y"], contact["z"]
        return (
            None
            if "landing" in contact["with"]
            else Cause(*_of_contact(walked, step, walked.unrolled(contact)), contact["t"], place)
        )
    if outcome == "fell":
        return Cause(*_of_fall(walked), walked.end)
    if outcome == "refused" and walked.decided and not walked.run.summary["reason"].startswith("the operator"):
        step = walked.decided[-1]
        return Cause(*_of_refusal(walked, step), step["t"], _under_first_offer(walked, step))
    return Cause(*_of_violation(walked, violation), violation["t"]) if violation else None


def _of_contact(walked: Walked, step: Record, contact: Record) -> Finding:
    side, spot = SIDES[contact["y"] < 0], complex(contact["x"], contact["z"])
    side = next((own for own in SIDES if contact["link"].startswith(own)), side)
    if unseen := _unseen(walked, step, side, spot, contact["t"]):
        return Kind.NOT_SEEN, unseen
    part, row = contact["link"].replace("_", " "), walked.row(contact["t"])
    strayed = walked.ankles[side][row] - _nearest_on(walked.planned(step, side), walked.ankles[side][row])
    strayed *= part != "trunk"
    lane = walked.mapped(step, side)
    error, room = _to_solid(*lane, spot), abs(_to_solid(*lane, spot - strayed))
    if _overpowered(walked, contact["t"]):
        return _of_effort(walked, contact["t"], f"the {part} did not go where it was told")
    if put := _put_on_it(walked, side, contact):
        return Kind.SEEN_WRONGLY, f"the obstacle was taken for ground, and {step_name(put)} put the {part} on it"
    if room < LEAST_ROOM and abs(strayed) < FAR_OFF:
        right = f"the map was right to within {_mm(abs(error))} and the leg to within {_mm(abs(strayed))}"
        return Kind.TOO_CLOSE, f"{step_name(step)} gave the {part} no room from what the map showed there; {right}"
    if abs(error) >= abs(strayed):
        way = "low" if abs(error.imag) > abs(error.real) else "far ahead" if error.real > 0 else "far back"
        return Kind.SEEN_WRONGLY, f"the map put what the {part} touched {_mm(abs(error))} too {way}"
    off = f"the {side} ankle was {_mm(abs(strayed))} from where it was planned to be"
    leaned = abs(walked.run.trace["pelvis_pitch"][row]) * walked.rig.body.leg > abs(strayed) / 2
    return _of_effort(walked, contact["t"], off, crutches=leaned, off_path=True)


def _put_on_it(walked: Walked, side: str, contact: Record) -> Record | None:
    """This foot's last step, if it was planned to end on the obstacle that the sole touched."""
    own = [step for step in walked.decided if step["t"] <= contact["t"] and step["planned"].get("swing") == side]
    if not own or (contact["link"], contact["with"]) != (f"{side}_foot", "an obstacle"):
        return None
    body = walked.rig.body
    sole = walked.planned(own[-1], side)[-1] - 1j * body.foot_height
    under = -body.heel - CELL < contact["x"] - sole.real < body.toe + CELL and abs(contact["z"] - sole.imag) < JUMP
    return own[-1] if under and sole.imag - walked.world.height(sole.real, contact["y"]) > JUMP else None


def _unseen(walked: Walked, step: Record, side: str, spot: complex, time: float) -> str:
    """In what way the map lacked what was touched at this spot, if it did."""
    x, mapped = walked.mapped(step, side)
    about = np.abs(x - spot.real) < ABOUT
    x, mapped = x[about], mapped[about]
    if not np.isfinite(mapped).any():
        return f"no frame had shown the ground at x = {spot.real:z.2f} m"
    then, now = (_true_lane(walked, side, x, when) for when in (step["t"], time))
    if (now - then).max() > CELL:
        return f"what was touched appeared only after {step_name(step)} had been planned"
    height = max(np.ptp(now), spot.imag - np.nanmax(mapped))
    if np.nanmax(mapped) - np.nanmin(mapped) < SHOWN * height and abs(_to_solid(x, mapped, spot)) > LEAST_ROOM / 2:
        return f"the map showed nothing at x = {spot.real:z.2f} m, where something stood {_mm(height)} high"
    hidden = np.isnan(mapped[np.abs(x - spot.real).argmin()]) and abs(_to_solid(x, mapped, spot)) > 2 * CELL
    return f"the place that was touched, at x = {spot.real:z.2f} m, lay hidden from every frame" * bool(hidden)


def _of_fall(walked: Walked) -> Finding:
    step = walked.step_at(walked.end)
    if step and (side := step["planned"].get("swing")) and not _overpowered(walked, step["t"]):
        sole = walked.planned(step, side)[-1] - 1j * walked.rig.body.foot_height
        x, mapped = walked.mapped(step, side)
        cell = int(np.abs(x - sole.real).argmin())
        drop = sole.imag - _true_lane(walked, side, x, walked.end)[cell]
        if drop > MISLEADING:
            landed = f"{step_name(step)} put the {side} foot {_mm(drop)} above the ground"
            if np.isnan(mapped[cell]):
                return Kind.NOT_SEEN, f"{landed}, at a place that no frame had shown"
            if (error := mapped[cell] - sole.imag + drop) > MISLEADING:
                return Kind.SEEN_WRONGLY, f"{landed}, which the map had {_mm(error)} too high"
            return Kind.TOO_CLOSE, f"{landed}, over a drop that the map showed"
    return _of_effort(walked, walked.end, "the wearer fell")


def _of_refusal(walked: Walked, step: Record) -> Finding:
    reason = step["planned"].get("refusal") or walked.run.summary["reason"]
    error, where = max(_map_error(walked, step, side) for side in SIDES)
    kind, words = next(
        ((kind, words) for pattern, kind, words in _REASONS if re.search(pattern, reason)),
        (Kind.NO_WAY, "the planner found no step to offer"),
    )
    if _overpowered(walked, step["t"]):
        return _of_effort(walked, step["t"], "no step could be made from where that left the wearer")
    if (misjudged := _feet_misjudged(walked, step)) > MISLEADING and not re.search(_BLIND, reason):
        return Kind.SEEN_WRONGLY, f"the planner had a foot {_mm(misjudged)} from where it was, and {words}"
    if kind == Kind.NOT_SEEN:
        return kind, words
    if re.search(_UNFIT, reason):
        return Kind.NO_WAY, "the wearer or the device, as declared, cannot make this planner's steps"
    if error > MISLEADING and kind == Kind.AT_CAP:
        return Kind.UNCLEAR, f"{words}, but the map was also off by {_mm(error)} at x = {where:z.2f} m"
    if error > MISLEADING:
        return Kind.SEEN_WRONGLY, f"the map was off by {_mm(error)} at x = {where:z.2f} m, and {words}"
    if phantom := _phantom(walked, step, reason):
        return Kind.SEEN_WRONGLY, f"{phantom}, and {words}"
    return kind, f"{words}, on a map that was right to within {_mm(error)}"


def _phantom(walked: Walked, step: Record, reason: str) -> str:
    """What the map showed and the world lacked, at the place where the check found too little room, if anything.

    It is to blame if it stands out by more than the missing room, or if the true ground has no edge there at all.
    """
    if not (named := re.search(_LACKING, reason)):
        return ""
    side, place, lacking = named[1], walked.hip[walked.row(step["t"])].real + float(named[2]), float(named[3]) / 1000
    x, mapped = walked.mapped(step, side)
    true, there = _true_lane(walked, side, x, step["t"], ASIDE), np.abs(x - place) < NAMED
    tops = (x + 1j * mapped)[there & np.isfinite(mapped)]
    excess = max((abs(_to_solid(x, true, top)) for top in tops), default=0.0)
    if excess > CELL and (excess > lacking or np.ptp(true[there]) < JUMP):
        return f"the map showed something {_mm(excess)} out of the true ground at x = {place:z.2f} m"
    return ""


def _under_first_offer(walked: Walked, step: Record) -> tuple[float, float, float] | None:
    """The middle of the first rejected step, at the height of the ground."""
    for offer in step["planned"].get("rejected_paths", [])[:1]:
        middle = np.array(offer["ankle_path"])[[0, -1]].mean(axis=0) @ [1, 1j] + walked.drift(step)
        place = complex(walked.frame_at(step["t"]).outward(complex(middle.real, walked.lane(offer["swing"]))))
        return place.real, place.imag, float(middle.imag - walked.rig.body.foot_height)
    return None


def _of_violation(walked: Walked, violation: Record) -> Finding:
    joint, limit = violation["joint"].replace("_", " "), violation["limit"]
    if limit.startswith("commanded"):
        return Kind.TOO_CLOSE, f"the {joint} was commanded past the limit of its {limit.split()[-1]}"
    return _of_effort(walked, violation["t"], f"the {joint} was driven past its range", crutches=False)


def _of_effort(walked: Walked, time: float, outcome: str, crutches: bool = True, off_path: bool = False) -> Finding:
    """The body did not do as it was told: because something had no strength left, or else for no such reason."""
    capped, (worst, joint) = given_out(walked, time, crutches), worst_tracked(walked, time)
    if len(capped) == 1 or (Part.MOTOR in capped and worst > BADLY):
        return Kind.AT_CAP, f"{capped[min(capped)]}, and {outcome}"
    if capped:
        return Kind.UNCLEAR, f"{outcome}; {' and '.join(capped.values())}, and neither gave out first"
    apart = f"the {joint} was up to {np.degrees(worst):.1f}° from its command"
    if worst < BADLY and not off_path:
        return Kind.UNCLEAR, f"{outcome}, though the motors and the arms had strength to spare and {apart}"
    return Kind.TRACKED_BADLY, f"{outcome}, with strength to spare; {apart}"


def _overpowered(walked: Walked, time: float) -> bool:
    """Whether a motor or a sole had given way. The plan and the map then say nothing of what went wrong."""
    parts = given_out(walked, time, crutches=False)
    return Part.SOLE in parts or (Part.MOTOR in parts and worst_tracked(walked, time)[0] > BADLY)


def _feet_misjudged(walked: Walked, step: Record) -> float:
    """How far the planner had either ankle from where it was, as seen from the hips."""
    seen, row = step["perceived"], walked.row(step["t"])
    taken = [complex(*ankle) - complex(*seen["pelvis"][:2]) for ankle in seen.get("ankles", [])]
    real = [walked.ankles[side][row] - walked.hip[row] for side in SIDES]
    return float(max((abs(one - other) for one, other in zip(taken, real, strict=False)), default=0.0))


def _map_error(walked: Walked, step: Record, side: str) -> tuple[float, float]:
    """How far this lane of the map is from the truth at its worst, on the way ahead; and at which x."""
    x, mapped = walked.mapped(step, side)
    true, ahead = _true_lane(walked, side, x, step["t"], ASIDE), x - walked.hip[walked.row(step["t"])].real
    narrow = _true_lane(walked, side, x, step["t"])
    barred = np.logical_or.accumulate((np.abs(np.diff(narrow, append=narrow[-1])) > BARRIER) & (ahead > 0))
    cells = np.flatnonzero(np.isfinite(mapped) & (ahead > 0) & (x < _furthest(walked, step)) & ~barred)
    errors = (
        (max(abs(_to_solid(x, true, x[i] + 1j * mapped[i])), abs(_to_solid(x, mapped, x[i] + 1j * narrow[i]))), x[i])
        for i in cells
    )
    return max(errors, default=(0.0, 0.0))


def _furthest(walked: Walked, step: Record) -> float:
    """The x up to which the map bore on the rejected steps whose paths the run kept, which are the first offered."""
    ankles = [point[0] for offer in step["planned"].get("rejected_paths", []) for point in offer["ankle_path"]]
    if not ankles:
        return float(walked.hip[walked.row(step["t"])].real + AHEAD)
    return float(max(ankles) + walked.drift(step).real + walked.rig.body.toe + PAST_TOE)


def _true_lane(walked: Walked, side: str, x: Array, time: float, aside: float = 0.0) -> Array:
    middle, half = walked.lane(side), walked.rig.body.foot_width / 2 + aside
    return skyline(walked.parts_at(time), x, middle - half, middle + half, walked.hip[walked.row(time)].imag)[0]


def _to_solid(x: Array, tops: Array, point: complex) -> complex:
    """The shortest way from the point into what lies under these heights; 0 from within it."""
    ways = np.clip(point.real, x - CELL / 2, x + CELL / 2) + 1j * np.minimum(point.imag, tops) - point
    return complex(ways[np.nanargmin(np.abs(ways))])


def _nearest_on(path: Array, point: complex) -> complex:
    starts, pieces = path, np.diff(path, append=path[-1])
    shares = np.clip(((point - starts) * pieces.conj()).real / np.maximum(np.abs(pieces) ** 2, 1e-12), 0, 1)
    nearest = starts + shares * pieces
    return complex(nearest[np.abs(nearest - point).argmin()])


def _mm(metres: float) -> str:
    return f"{max(1000 * metres, 1):.0f} mm"
