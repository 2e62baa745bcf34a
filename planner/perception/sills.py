"""What lies right across the path and is not to be stood on, though the ground may have been fitted over it."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from scipy.ndimage import binary_propagation, grey_opening, uniform_filter1d

from planner.body import Body
from planner.kinematics import Array
from planner.lanes import CELL, JUMP
from planner.perception.grid import Grid, Y
from planner.perception.relief import Relief
from planner.perception.rough import within
from planner.perception.settings import MapSettings

SMOOTHED = 5  # cells over which the side view is averaged
FEWEST_CELLS = 4  # that smear leaves of a cable 2 cm thick
SILL_SIGMAS = 2.0  # of the side view, by which a sill must stand out
OUTER_EDGE = 0.17  # of a foot, from the middle of the path
AT_THE_HEEL = 0.015  # metres behind it within which a thing cannot be told from one that is under it
HIGHEST_BORNE = 0.02  # metres: a threshold
UNLIKE = 1.5  # the most by which one riser of a flight is higher than the next, as a factor


class Sills:
    """Things too low for a single cell of the map, tops too short for a tread, and ledges whose place is unsure."""

    def __init__(self, settings: MapSettings) -> None:
        self._settings = settings
        self._trodden: list[tuple[float, float]] = []

    def cells(self, grid: Grid, relief: Relief, soles: Array) -> Array:
        """Cells × strips. `soles` has the x of each foot's heel and toe."""
        if not relief.ground.patches:
            return np.zeros(grid.height.shape, bool)
        settings, along = self._settings, relief.orientation.along(grid.x)
        found = _across(relief, settings) + _short_tops(relief, settings) + _at_edges(relief, settings)
        # What was found only after a foot had come to stand on it has borne that foot.
        borne = {*self._trodden, *(sill for sill in found if _overlaps(sill, soles.tolist()))}
        self._trodden = [sill for sill in borne if sill[1] > grid.x[0]]
        found = [sill for sill in found if not _overlaps(sill, self._trodden)]
        return np.asarray(within(found + _ledges(relief, soles, settings), along) & ~within(relief.rough, along))


def trodden(x: Array, ground: Array, things: Array, body: Body, soles: Array) -> Array:
    """The whole of each of the lowest `things` that a foot already stands on: it has borne that foot."""
    under = np.zeros(things.shape, bool)
    for sign, (heel, toe) in zip((1, -1), soles, strict=True):
        along = (x > heel - AT_THE_HEEL) & (x < toe)
        level = np.abs(ground - ground[np.abs(x - heel - body.heel).argmin()]) < 2 * JUMP  # a toe may overhang a brink
        under |= np.outer(along, np.abs(sign * Y - body.lane) < body.foot_width / 2) & level
    low = (things > 0) & (things < HIGHEST_BORNE)
    return np.asarray(binary_propagation(under & low, mask=low))


def rims(grid: Grid, relief: Relief, wary: bool, settings: MapSettings) -> Array:
    """Cells that look like a thing until an edge is fitted: a riser's rim and, to one who is not `wary`, a brink's."""
    blur, joints = settings.face_blur, relief.ground.joints
    found = [(joint.x - blur, joint.x + blur) for joint in joints if joint.rise > settings.highest_sill]
    brinks = [joint.x for joint in joints if joint.rise < -settings.highest_sill and not wary]
    return within(
        found + [(x - settings.longest_top, x + settings.edge_blur) for x in brinks], relief.orientation.along(grid.x)
    )


def _overlaps(stretch: tuple[float, float], others: Iterable[tuple[float, float]]) -> bool:
    return any(stretch[0] < far and stretch[1] > near for near, far in others)


def _across(relief: Relief, settings: MapSettings) -> list[tuple[float, float]]:
    """From where to where the side view stands a little over the ground on both sides, by half its own height."""
    profile = relief.profile
    seen = ~np.isnan(profile.top)
    # On a ramp a low thing is no summit. So the ramps are taken out, and the edges left in.
    pieces = np.searchsorted([joint.x for joint in relief.ground.joints], profile.x)
    climbed = CELL * np.cumsum(np.array([piece.grade for piece in relief.ground.patches])[pieces])
    x, sigma, top = profile.x[seen], profile.sigma[seen], (profile.top - climbed)[seen]
    for brink in (joint.x for joint in relief.ground.joints if joint.rise < -settings.highest_sill):
        # Smear leaves a trail behind it, which only goes down. That would fill the dip before a thing that lies below.
        below = np.flatnonzero((x > brink + CELL) & (x < brink + settings.hidden_tread))
        trail = np.logical_and.accumulate(top[below] < np.minimum.accumulate(top[below]) + sigma[below])
        if not trail.all():
            top[below[trail]] = uniform_filter1d(top[below], SMOOTHED, mode="nearest").min()
    around = grey_opening(
        uniform_filter1d(top, SMOOTHED, mode="nearest"), round(settings.longest_sill / CELL), mode="nearest"
    )
    over, found = top - around, []
    for first, end in np.flatnonzero(np.diff(over > settings.lowest_sill / 2, prepend=False, append=False)).reshape(
        -1, 2
    ):
        height = np.median(over[first:end])
        least = max(settings.lowest_sill, SILL_SIGMAS * sigma[first])
        beside = top[max(first - SMOOTHED, 0) : end + SMOOTHED]  # a tread, too, stands over what is before it
        if end - first >= FEWEST_CELLS and least < height and np.ptp(beside) < 2 * settings.highest_sill:
            half = x[first:end][over[first:end] > height / 2]
            found.append((half[0] - CELL, half[-1] + CELL))
    return found


def _short_tops(relief: Relief, settings: MapSettings) -> list[tuple[float, float]]:
    """A thing on a ramp, or against a step, may not fall back to where it rose from. It is still no tread."""
    found = []
    for near, far in pairwise(relief.ground.joints):
        raised = max(near.rise, -far.rise) > settings.lowest_ledge
        in_a_flight = near.rise * far.rise > 0 and 1 / UNLIKE < near.rise / far.rise < UNLIKE
        if raised and far.x - near.x < settings.longest_top and not in_a_flight:
            found.append((near.x, far.x))
    return found


def _at_edges(relief: Relief, settings: MapSettings) -> list[tuple[float, float]]:
    """A thing that stands on the lower level, and is about as high as the edge beside it, looks like part of the tread.

    Smear only wears a brink down, so a lip there is such a thing. So is the front of a tread that a groove cuts off.
    """
    profile, found = relief.profile, []
    for joint, (near, far) in zip(relief.ground.joints, pairwise(relief.ground.patches), strict=True):
        if joint.rise < -settings.highest_sill:
            start, end = joint.x - settings.face_blur, joint.x
            odd = profile.top - near.at(profile.x) > np.maximum(settings.lowest, settings.patch_sigmas * profile.sigma)
        elif joint.rise > settings.highest_sill:
            start, end = (
                joint.x + settings.deepest_nosing + 2 * CELL,
                min(joint.x + settings.longest_top, far.x1 - CELL),
            )
            odd = far.at(profile.x) - profile.top > np.maximum(2 * settings.lowest, settings.sigmas * profile.sigma)
        else:
            continue
        if len(x := profile.x[odd & (profile.x > start) & (profile.x < end)]):
            found.append((x[0] - 2 * CELL, joint.x) if joint.rise < 0 else (joint.x - CELL, x[0] + CELL))
    return found


def _ledges(relief: Relief, soles: Array, settings: MapSettings) -> list[tuple[float, float]]:
    """Where the camber changes there is a ledge, which tapers across the path. Its skew is hard to see."""
    x, camber, found = relief.profile.x, relief.orientation.sure, []
    for cell in np.flatnonzero(np.diff(camber)):
        steps = [
            joint for joint in relief.ground.joints if joint.rise and abs(joint.x - x[cell]) < settings.ledge_reach
        ]
        rise = _step_at(relief, x[cell], settings)
        height, middle = (
            abs(camber[cell + 1] - camber[cell]) * OUTER_EDGE + rise,
            steps[0].x if steps else x[cell] + CELL / 2,
        )
        ledge = middle - settings.ledge_blur, middle + settings.ledge_blur
        # One so low that it showed only once a foot stood next to it would leave that foot no way out.
        late = height < settings.late_ledge and _overlaps(
            ledge, (soles + settings.ledge_blur * np.array([-1, 1])).tolist()
        )
        found += [ledge] * bool(height > settings.lowest_ledge and rise < settings.highest_sill and not late)
    return found


def _step_at(relief: Relief, x: float, settings: MapSettings) -> float:
    """By how much the side view changes its level about here, however little that is."""
    ahead, top = relief.profile.x - x, relief.profile.bound
    sides = (
        top[(sign * ahead > settings.ledge_blur) & (sign * ahead < settings.ledge_reach) & ~np.isnan(top)]
        for sign in (-1, 1)
    )
    before, after = (np.median(side) if len(side) else np.nan for side in sides)
    return float(np.nan_to_num(abs(after - before)))
