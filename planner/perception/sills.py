"""Things that are too low for a single cell of the map to tell from its ground, and ledges whose place is unsure."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from scipy.ndimage import binary_dilation, binary_propagation, grey_opening, uniform_filter, uniform_filter1d

from planner.kinematics import Array
from planner.lanes import CELL
from planner.perception.grid import STRIP, Grid, Y
from planner.perception.relief import Relief
from planner.perception.rough import within
from planner.perception.settings import MapSettings
from planner.scene.obstacles import Obstacle

MOST = 200  # listed things that are kept, for a wearer who stands and looks for long
SMOOTHED = 5  # cells and strips over which the map is averaged
SILL_SIGMAS = 2.0  # of the side view, by which a sill must stand out
OUTER_EDGE = 0.17  # of a foot, from the middle of the path


class Sills:
    """One that lies right across the path shows in the side view. A narrower one must be listed by a frame's scene.

    A frame also lists noise, and the faces of risers. So a listed thing counts only while the map shows a rise before
    it and a fall after it, and that is asked again at each step.
    """

    def __init__(self, settings: MapSettings) -> None:
        self._settings = settings
        self._listed: list[tuple[float, float, Array]] = []  # from where to where along the path, and in which strips
        self._trodden: list[tuple[float, float]] = []

    def note(self, listed: Iterable[Obstacle], camera: Array) -> None:
        for thing in listed:
            if thing.height < self._settings.highest_sill:
                near, across = camera[0] + thing.distance, Y - camera[1]
                strips = (across > thing.right - STRIP) & (across < thing.left + STRIP)
                self._listed.append((near, near + thing.length, strips))

    def cells(self, grid: Grid, relief: Relief, soles: Array) -> Array:
        """Cells × strips that are not to be stood on. `soles` has the x of each foot's heel and toe."""
        if not relief.ground.patches:
            return np.zeros(grid.height.shape, bool)
        settings, along = self._settings, relief.lie.along(grid.x)
        wide = _across(relief, settings)
        self._listed = [sill for sill in self._listed[-MOST:] if sill[1] > grid.x[0]]
        blur, joints = settings.face_blur, relief.ground.joints
        risers = [(joint.x - blur, joint.x + blur) for joint in joints if abs(joint.rise) > settings.highest_sill]
        narrow = [sill for sill in self._listed if not _overlaps(sill[:2], wide + self._trodden + risers)]
        # What was found only after a foot had come to stand on it has borne that foot.
        self._trodden = [sill for sill in self._trodden[-MOST:] if sill[1] > grid.x[0]]
        self._trodden += [sill for sill in wide if _overlaps(sill, soles.tolist())]
        wide = [sill for sill in wide if not _overlaps(sill, self._trodden)]
        marked = within(wide + _ledges(relief, soles, settings), along) | _borne_out(grid, relief, narrow, settings)
        return np.asarray(marked & ~within(relief.rough, along))


def _overlaps(stretch: tuple[float, float], others: Iterable[tuple[float, float]]) -> bool:
    return any(stretch[0] < far and stretch[1] > near for near, far in others)


def _across(relief: Relief, settings: MapSettings) -> list[tuple[float, float]]:
    """From where to where the side view stands a little over the ground on both sides, by half its own height."""
    profile = relief.profile
    seen = ~np.isnan(profile.top)
    x, sigma, top = profile.x[seen], profile.sigma[seen], profile.top[seen]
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
        if end - first >= SMOOTHED and least < height and np.ptp(beside) < 2 * settings.highest_sill:
            half = x[first:end][over[first:end] > height / 2]
            found.append((half[0] - CELL, half[-1] + CELL))
    return found


def _ledges(relief: Relief, soles: Array, settings: MapSettings) -> list[tuple[float, float]]:
    """Where the camber changes there is a ledge, which tapers across the path. Its skew is hard to see."""
    x, camber, found = relief.profile.x, relief.lie.sure, []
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


def _borne_out(grid: Grid, relief: Relief, listed: list[tuple[float, float, Array]], settings: MapSettings) -> Array:
    """Noise may lift only a part of a thing into the list, so what joins it and is half as high counts too."""
    marked = np.zeros(grid.height.shape, bool)
    if not listed:
        return marked
    over = grid.height - relief.ground.height(relief.lie.along(grid.x)) - relief.lie.lean
    smooth = uniform_filter(over * grid.seen, SMOOTHED) / np.maximum(uniform_filter(grid.seen * 1.0, SMOOTHED), 1e-3)
    blur, beyond = settings.edge_blur, settings.edge_blur + settings.sill_surround
    for near, far, strips in listed:
        places = [
            np.outer((grid.x > a) & (grid.x < b), strips) & grid.seen
            for a, b in pairwise((near - beyond, near - blur, near, far + CELL, far + blur, far + beyond))
        ][::2]
        before, top, after = (np.median(over[cells]) if cells.any() else np.nan for cells in places)
        if top - before > settings.lowest_sill < top - after:
            about = (np.abs(grid.x - (near + far) / 2) < settings.longest_sill / 2)[:, None]
            high = about & (smooth > (top + max(before, after)) / 2)
            marked |= binary_dilation(binary_propagation(places[1] & high, mask=high))
    return marked
