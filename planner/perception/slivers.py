"""Things that are too thin for the map: smear and noise leave of them less than one frame or one cell can show.

So their ridges are added up over all frames, in a lattice of points over the ground. A point's `fill` is the share of
its own nearness that the ridge in line with it has: 0 in the open, and for a peg its width over that of the smear.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from planner.compiled import compiled
from planner.kinematics import Array
from planner.perception.grid import Grid, Y
from planner.perception.image import Image
from planner.perception.profile import medians
from planner.perception.ridges import FLANKS, HIGHEST, LOPSIDED, RIDGE, Ridges
from planner.perception.settings import MapSettings

ACROSS = np.linspace(Y[0], Y[-1], 2 * len(Y) - 1)  # every strip's centre, and every border between two
RUNG, RUNGS = 0.024, 13  # metres between the points over a cell, and how many there are
FILL, SKEW, PRECISION = range(3)  # what is kept of each point: SKEW is to LOPSIDED as FILL is to RIDGE
FAINTEST = 0.12  # fill: half of what is left of a peg 1 cm wide and 3 cm high
FULLEST = 1.0  # that one frame may give, so that a few frames in which a point lay behind a thing do not fill it
HIDDEN, HIDDEN_SIGMAS = 0.03, 3.0  # metres before a point, and errors more, from which a ridge hides it
SPARED = 3.0  # frames, so that a good camera sets off on its first
REPEATED = 0.7  # the weight of a frame, against that of the one before it from the same place
TALLER = 0.5  # standard errors more for each rung: noise fills any of them alike, and a thing the higher ones best
CHANGE_SIGMAS = 4.0  # by which one frame shows that a point was emptied, or filled before a still camera
CHANGE_MEMORY = 2.0  # frames that such a point keeps
SKEW_SIGMAS = 2.0  # by which the flanks may differ; beside an edge that lies askew, they differ by more


class Slivers:
    def __init__(self, grid: Grid, settings: MapSettings) -> None:
        self._grid, self._settings, self._first = grid, settings, grid.first
        self._points, self._ridges = np.zeros((len(grid.x), len(ACROSS), RUNGS, 3), np.float32), Ridges()
        self._place, self._repeats = np.full(3, np.inf), 0  # of the camera, and the frames since it came there
        self._frames = 0.0  # by their weights

    def look(self, image: Image, camera: Array, axes: Array) -> None:
        """`image` is not sharpened, and is in the map already."""
        grid, settings = self._grid, self._settings
        moved = bool(np.linalg.norm(camera - self._place) > settings.fresh_travel / 2)
        self._place, self._repeats = (camera.copy(), 0) if moved else (self._place, self._repeats + 1)
        self._frames += REPEATED**self._repeats
        near = slice(*np.searchsorted(grid.x, camera[0] + np.array([0, settings.sliver_range])))
        places = grid.x[near] - camera[0], ACROSS - camera[1], medians(grid.height[near], grid.seen[near]) - camera[2]
        lens = np.array([[image.lens[0], 0, image.lens[2]], [0, image.lens[1], image.lens[3]], [0, 0, 1]]) @ axes.T
        ridges = self._ridges.find(image.depth, moved)
        _add(self._followed()[near], *ridges, lens, *places, REPEATED**self._repeats, settings.sliver_memory)

    def heights(self, wary: Array) -> Array:
        """Cells × strips: how high a sliver may stand there, or 0. In the cells that are `wary`, faint ones count."""
        settings, (heights, sigmas) = self._settings, _columns(self._followed())
        found = sigmas > np.where(wary, settings.faint_sigmas, settings.sure_sigmas)[:, None]
        return np.asarray(maximum_filter1d(heights * found, 3, axis=1)[:, ::2])

    def searched(self, start: float, noise: float) -> float:
        """The x up to which the first frames of a walk will do. A noisy camera needs more, so it sets off slowly."""
        settings = self._settings
        needed = settings.first_frames * (noise / settings.first_frames_noise) ** 2 - SPARED
        near, far = settings.first_reach
        return start + near + (far - near) * self._frames / needed if self._frames < needed else np.inf

    def _followed(self) -> Array:
        if shift := self._grid.first - self._first:
            self._points[:-shift], self._points[-shift:] = self._points[shift:], 0
            self._first = self._grid.first
        return self._points


@compiled("void(f4[:, :, :, ::1], f4[:, :, ::1], f8, f8[:, ::1], f8[::1], f8[::1], f8[::1], f8, f8)")
def _add(
    points: Array,
    ridges: Array,
    noise: float,
    lens: Array,
    xs: Array,
    ys: Array,
    ground: Array,
    fresh: float,
    memory: float,
) -> None:
    """Running means by precision. The places are from the camera, and `lens` turns one into (u z, v z, z)."""
    for i in range(len(xs)):
        for j in range(len(ys) * (not np.isnan(ground[i]))):
            for k in range(RUNGS):
                x, y, z = xs[i], ys[j], ground[i] + (k + 1) * RUNG
                near = 1 / (lens[2, 0] * x + lens[2, 1] * y + lens[2, 2] * z)
                u = int((lens[0, 0] * x + lens[0, 1] * y + lens[0, 2] * z) * near + 0.5)
                v = int((lens[1, 0] * x + lens[1, 1] * y + lens[1, 2] * z) * near + 0.5)
                if not (near > 0 and 0 <= v < ridges.shape[1] and 0 <= u < ridges.shape[2]):
                    continue
                ridge, own = ridges[RIDGE, v, u], near - ridges[FLANKS, v, u]
                in_view = ridges[HIGHEST, v, u] < own + HIDDEN * near**2 + HIDDEN_SIGMAS * noise
                if in_view and own > RUNG / 2 * near**2 and not np.isnan(ridge):
                    precision, fill = (own / noise) ** 2, min(ridge, FULLEST * own + HIDDEN_SIGMAS * noise) / own
                    known, new = min(points[i, j, k, PRECISION], memory * precision), fresh * precision
                    mean, change = points[i, j, k, FILL], CHANGE_SIGMAS * noise / own
                    put = fresh < 1 and fill > 2 * mean + FAINTEST + change
                    if put or fill < mean / 2 - change:
                        known, new = min(known, CHANGE_MEMORY * precision), precision
                    for below in range(k * put):  # what has been put there stands on points that used to be empty
                        points[i, j, below, PRECISION] *= points[i, j, below, FILL] > FAINTEST
                    gain, points[i, j, k, PRECISION] = new / max(known + new, 1e-9), known + new
                    points[i, j, k, FILL] += gain * (fill - points[i, j, k, FILL])
                    points[i, j, k, SKEW] += gain * (ridges[LOPSIDED, v, u] / own - points[i, j, k, SKEW])
                    likely = points[i, j, k, FILL] + 2 / np.sqrt(known + new), fill - 2 * noise / own
                    if max(likely) < FAINTEST:  # nothing stands on a point that is empty
                        break


@compiled("f8[:, :, ::1](f4[:, :, :, ::1])")
def _columns(points: Array) -> Array:
    """Over each place: the height up to which the points are filled, and by how many standard errors the surest is.

    A thing's own fill is that of its surest point. Smear spreads it evenly about its outline,
    so the thing ends where half of that is left.
    """
    found, fills, sigmas = np.zeros((2, *points.shape[:2])), np.zeros(RUNGS + 1), np.zeros(RUNGS)
    for i in range(points.shape[0]):
        for j in range(points.shape[1]):
            count, top, surest = 0, 0, 0.0
            for k in range(RUNGS):
                sigmas[k] = 1 / np.sqrt(points[i, j, k, PRECISION] + 1e-9)
                fills[k] = points[i, j, k, FILL] - max(abs(points[i, j, k, SKEW]) - SKEW_SIGMAS * sigmas[k], 0)
                if fills[k] + sigmas[k] < FAINTEST:
                    break
                count = k + 1
                if fills[k] > FAINTEST and fills[k] / sigmas[k] - k * TALLER > surest:
                    top, surest = k, fills[k] / sigmas[k] - k * TALLER
            if not surest:
                continue
            half, standing = fills[top] / 2, True
            for k in range(top):
                standing &= fills[k] + sigmas[k] > half
            while top + 1 < count and fills[top + 1] > half:
                top += 1
            rest = (fills[top] - half) / (fills[top] - min(fills[top + 1], half))
            found[0, i, j], found[1, i, j] = standing * (top + 1 + rest) * RUNG, standing * surest
    return found
