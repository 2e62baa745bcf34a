"""The ground in the map, as a row of planes that meet in edges. What stands on it is left out."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from planner.kinematics import Array
from planner.lanes import CELL
from planner.perception.grid import Grid
from planner.perception.profile import ALIKE_STRIPS, SKIP, Profile, pieces_of
from planner.perception.settings import MapSettings
from planner.scene.segments import SHORTEST_SLOPE
from planner.scene.surface import Joint, Patch, Surface

ALIKE_CELLS = 4.0  # of the side view that share one error
STEEPEST = 0.9  # grade of a piece
BLURRED = 3  # cells at each end of a piece that are left out of its fit
DROP, TRAILING = 0.02, 8  # under a drop of this many metres, flying pixels lift this many cells at the near end
FACE_REACH = 0.1  # metres before a tread over which its riser's face may be blurred
OVERSHOOT = 0.1  # share of the rise by which noise may put a cell of that face outside it
CORNER = 0.2  # metres from where two pieces end within which their lines may meet
SHADOW = 0.35, -0.45  # a piece that is shorter and falls more steeply is made of flying pixels: metres, and a grade
LEDGES = 0.2, 0.1  # and one that is shorter and steeper than this, either way, is a ledge or two that are blurred
IN_LINE = 0.008  # metres from the line of another piece, within which such a one is ground after all
RIM = 0.008  # metres under a tread at which the side view has left it


@dataclass(frozen=True)
class Grade:
    """Of a piece of ground as the map has it, before any levelling."""

    value: float
    sigma: float
    start: float
    end: float


def fit_ground(
    grid: Grid, profile: Profile, behind: float, settings: MapSettings, rough: Array | None = None
) -> Surface:
    """From x = `behind` on. In the cells that are `rough`, what is raised is ground too."""
    usable = ~np.isnan(profile.top) & (profile.x > behind)
    while True:
        pieces = _pieces(profile, usable)
        pairs = (
            pair for pair in pairwise(pieces) if rough is None or not rough[np.searchsorted(profile.x, pair[1].x0)]
        )
        raised = next(filter(None, (_raised(*pair, grid, profile, settings) for pair in pairs)), None)
        if raised is None:
            return Surface(tuple(pieces), tuple(_joint(*pair, profile, settings) for pair in pairwise(pieces)))
        usable &= (profile.x < raised[0]) | (profile.x > raised[1])


def _pieces(profile: Profile, usable: Array) -> list[Patch]:
    x, z, weight = profile.x[usable], profile.top[usable], profile.sigma[usable] ** -2
    pieces: list[Patch] = []
    for first, last, sloped in pieces_of(x - x[0], z - z[0], weight, STEEPEST) if len(x) else ():
        trim = min(BLURRED, (last - first - 2) // 2)
        shaded = bool(pieces) and pieces[-1].at(pieces[-1].x1) - z[first] > DROP
        part = slice(first + max(trim, shaded * min(TRAILING, (last - first) // 3)), last + 1 - trim)
        middle, level = np.average(x[part], weights=weight[part]), np.average(z[part], weights=weight[part])
        grade, sigma = _grade(x[part], z[part], weight[part]).value * sloped, float(weight[part].sum() ** -0.5)
        pieces.append(Patch(x[first] - CELL / 2, x[last] + CELL / 2, level - grade * middle, grade, 0.0, sigma))
    trails = [p for above, p, floor in zip(pieces, pieces[1:], pieces[2:], strict=False) if _trail(above, p, floor)]
    pieces = [p for p in pieces if p not in trails]
    sure = [p for p in pieces if not _like_blur(p)]
    return [p for p in pieces if any(_continues(p, other) for other in sure)]


def _like_blur(piece: Patch) -> bool:
    length, grade = piece.length, piece.grade
    return (length <= SHADOW[0] and grade <= SHADOW[1]) or (length <= LEDGES[0] and abs(grade) >= LEDGES[1])


def _trail(above: Patch, piece: Patch, floor: Patch) -> bool:
    """Whether it is only the cells that flying pixels have lifted, between a brink and the floor below."""
    level, short = piece.at(piece.x1), floor.x0 - piece.x0 <= (TRAILING + BLURRED) * CELL
    return bool(short and above.at(above.x1) - level > DROP > level - floor.at(floor.x0) > 0)


def _continues(piece: Patch, other: Patch) -> bool:
    """A thing on a ramp cuts it in two, and the shorter part is known for ground by lying in line with the longer."""
    return all(abs(piece.at(x) - other.at(x)) < IN_LINE for x in (piece.x0, piece.x1))


def grades_between(ground: Surface, profile: Profile, start: float, end: float) -> list[Grade]:
    """Of each piece, from the nearest on, over its part between these places and clear of its blurred ends."""
    found = []
    for piece, before in zip(ground.patches, (None, *ground.joints), strict=False):
        near = TRAILING if before and before.rise < -DROP else BLURRED
        part = (profile.x > max(piece.x0 + near * CELL, start)) & (profile.x < min(piece.x1 - BLURRED * CELL, end))
        part &= np.abs(profile.top - piece.at(profile.x)) < np.sqrt(SKIP) * profile.sigma
        if part.sum() * CELL > SHORTEST_SLOPE:
            found.append(_grade(profile.x[part], profile.top[part], profile.sigma[part] ** -2))
    return found


def _grade(x: Array, z: Array, weight: Array) -> Grade:
    along = x - np.average(x, weights=weight)
    spread = weight @ along**2
    return Grade(float(weight * along @ z / spread), float(np.sqrt(ALIKE_CELLS / spread)), x[0], x[-1])


def _raised(near: Patch, far: Patch, grid: Grid, profile: Profile, settings: MapSettings) -> tuple[float, float] | None:
    """From where to where `far` is the top of something that stands on `near`, if it is."""
    rise = min(far.at(x) - near.at(x) for x in (near.x1, far.x0))
    if rise < settings.seam:
        return None
    x, halfway = profile.x, np.minimum(far.at(profile.x), far.at(far.x1)) - rise / 2
    lower = np.flatnonzero((x > far.x1) & (x < far.x0 + settings.longest_obstacle) & (profile.bound < halfway))
    if len(lower) > 2:
        return far.x0, max(x[lower[0]], far.x1)
    within = (x > far.x0 + settings.edge_blur) & (x < far.x1 - settings.edge_blur)
    seen, over = grid.seen[within], grid.height[within] - near.at(x[within, None])
    clear = rise > settings.sigmas * np.sqrt(ALIKE_STRIPS) * profile.sigma[within].max(initial=0) / 2
    low = (np.abs(over) < rise / 3) & (grid.height[within] < far.at(x[within, None]) - rise / 2)
    beside = clear and (seen & low).sum() > settings.beside_share * seen.sum()
    return (far.x0, far.x1) if beside else None


def _joint(near: Patch, far: Patch, profile: Profile, settings: MapSettings) -> Joint:
    bend, middle = near.grade - far.grade, (near.x1 + far.x0) / 2
    meet = (far.level - near.level) / bend if bend else np.inf
    rise = float(far.at(middle) - near.at(middle))
    reach = CORNER * (min(abs(far.at(x) - near.at(x)) for x in (near.x1, far.x0)) < 2 * settings.seam)
    if max(near.x0, near.x1 - reach) <= meet <= min(far.x1, far.x0 + reach):
        return Joint(float(meet), 0.0, 0.0)
    if abs(rise) < settings.seam:
        return Joint(middle, 0.0, 0.0)
    if rise > 0:  # noise blurs a face both ways alike, so the step that has the same area stands in its place
        around = (profile.x > max(near.x1, far.x0 - FACE_REACH) - 2 * CELL) & (profile.x < far.x0 + 2 * CELL)
        risen = np.nan_to_num((profile.bound[around] - near.at(profile.x[around])) / rise)
        x = profile.x[around][-1] + CELL / 2 - CELL * np.clip(risen, -OVERSHOOT, 1 + OVERSHOOT).sum()
    else:  # lines of sight fall away from the rim
        after = (profile.x > near.x1 - 2 * CELL) & (profile.x < far.x0 + CELL)
        on_tread = profile.bound[after] > near.at(profile.x[after]) - min(RIM, -rise / 2)
        x = far.x0 if on_tread.all() else profile.x[after][on_tread.argmin()] - CELL / 2
    return Joint(float(np.clip(x, near.x0, far.x1)), rise, settings.edge_sigma if rise > 0 else settings.rim_sigma)


def levelled_heights(ground: Surface, x: Array, feet: float, settings: MapSettings) -> Array:
    """With each piece that is nearly level made so. A floor keeps the height that it has nearest to the feet.

    Pieces that meet without an edge are joined smoothly: under a foot, a step of a few millimetres reads as a slope.
    """
    pieces, rises = [], [0.0, *(joint.rise for joint in ground.joints), 0.0]
    for piece, (before, after) in zip(ground.patches, pairwise(rises), strict=False):
        tread = (before or after) and piece.length < settings.longest_tread
        if tread and abs(piece.grade) * piece.length < settings.tread_fall:
            piece = replace(piece, level=piece.at((piece.x0 + piece.x1) / 2), grade=0.0)
        elif abs(piece.grade) < settings.level:
            piece = replace(piece, level=piece.at(min(max(feet, piece.x0), piece.x1)), grade=0.0)
        pieces.append(piece)
    heights = Surface(tuple(pieces), ground.joints).height(x).astype(float)
    for joint, (near, far) in zip(ground.joints, pairwise(pieces), strict=True):
        if not joint.rise:
            gradual = np.clip((x - joint.x) / settings.seam_length + 0.5, 0, 1)
            heights += (far.at(joint.x) - near.at(joint.x)) * (gradual - (x > joint.x))
    return heights
