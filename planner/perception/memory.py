"""The remembered map: strips across both lanes, in a window of fixed size that moves with the walker.

Unknown is not free. A cell that was never seen keeps as its top the lowest line of sight that passed over it.
Two things are assumed: the ground under the feet at the start, and that a tread runs back to its riser.
"""

import numpy as np

from planner.body import Body
from planner.kinematics import Array
from planner.perception.lanes import CELL, UNBOUNDED, Lanes
from planner.perception.obstacles import tolerance
from planner.perception.surface import LOWEST_RISER, Surface

BEHIND, AHEAD = 1.3, 2.4
STRIPS = 5  # per lane
SIDE_MARGIN = 0.02  # a lane is this much wider than the foot on each side
RANGE = 2.0  # ahead of the camera
BODY_HALF_WIDTH, BODY_LOW = 0.28, 0.55  # what stands higher than this, this near the middle, blocks its side's lane
HIDDEN_TREAD = 0.15  # the most of a tread that its edge may hide and that is still taken on trust
STALE = 0.02
BY_THE_TOES, BY_THE_FEET = 0.05, 0.3  # past the front toe; ahead of the camera
LONE, BLOTCH = 2, 8  # points within 5 cm of lane
RAW_SIGMA = 0.5  # of a lone point's error: taking the highest point has already erred on the safe side


class TerrainMemory:
    def __init__(self, body: Body) -> None:
        self._body = body
        self._first = -round(BEHIND / CELL)
        shape = (2, STRIPS, round((BEHIND + AHEAD) / CELL))
        self._top = np.full(shape, UNBOUNDED)
        self._sigma = np.zeros(shape)
        self._seen, self._ground = np.zeros(shape, bool), np.zeros(shape, bool)

    @property
    def _x(self) -> Array:
        return (self._first + 0.5 + np.arange(self._top.shape[2])) * CELL

    def assume_start(self, grade: float, until: float) -> None:
        cells = self._x < until
        self._top[..., cells] = grade * np.maximum(self._x[cells], 0)
        self._seen[..., cells] = self._ground[..., cells] = True

    def follow(self, x: float) -> None:
        shift = int(np.floor((x - BEHIND) / CELL)) - self._first
        if shift > 0:
            self._first += shift
            for layer, blank in ((self._top, UNBOUNDED), (self._sigma, 0), (self._seen, False), (self._ground, False)):
                layer[..., :-shift] = layer[..., shift:]
                layer[..., -shift:] = blank

    def add(self, points: Array, sigma: Array, surface: Surface | None, camera: complex, toes: float) -> None:
        """Take in a frame's points (level axes about the camera). Newer is nearer, so it replaces the old,
        except around the feet, which reach to `toes`: they hide what was seen whole a step ago.

        Points that the surface explains take its smooth height; all others count as they are.
        """
        body, count = self._body, self._top.shape[2]
        half = body.foot_width / 2 + SIDE_MARGIN
        x, y, z = points
        model = (
            surface.height(x, y) if surface else np.full(len(x), -camera.imag + self._top[0, 0, round(BEHIND / CELL)])
        )
        across = np.abs(y) - body.lane + half
        tall = (z - model > BODY_LOW) & (np.abs(y) < BODY_HALF_WIDTH)
        cell = np.floor((x + camera.real) / CELL).astype(int) - self._first
        keep = (((across > 0) & (across < 2 * half)) | tall) & (x < RANGE) & (cell >= 0) & (cell < count)
        x, y, z, sigma, model, across, cell = (values[keep] for values in (x, y, z, sigma, model, across, cell))
        strip = (y < 0) * STRIPS + np.clip((across * (STRIPS / 2 / half)).astype(int), 0, STRIPS - 1)
        index = strip * count + cell

        ahead = self._x - camera.real
        smooth, smooth_sigma = np.zeros(count), np.zeros(count)
        explained = np.zeros(len(x), bool)
        if surface:
            band = tolerance(sigma)
            explained = np.abs(z - model) < band
            smooth = surface.height(ahead)
            patch = np.searchsorted([joint.x for joint in surface.joints], ahead)
            smooth_sigma = np.array([item.sigma for item in surface.patches])[patch]
            for joint, before in zip(surface.joints, surface.patches, strict=False):
                if joint.rise:
                    blur = 0.008 + 4 * sigma * np.abs(x / np.minimum(z, -0.2))
                    middle = before.at(joint.x) + joint.rise / 2
                    explained |= (np.abs(x - joint.x) < blur) & (np.abs(z - middle) < abs(joint.rise) / 2 + band)
                    near = np.abs(ahead - joint.x) < 2 * CELL
                    smooth_sigma[near] = np.maximum(smooth_sigma[near], joint.sigma)

        # Near the feet the legs hide much and the surface is less sure, so remembered ground may explain a point.
        familiar = self._ground.ravel()[index] & (np.abs(self._top.ravel()[index] - camera.imag - z) < tolerance(sigma))
        # Noise throws up a few points at a time; the smallest real obstacle shows many more.
        odd = np.bincount(((y < 0) * count + cell)[~explained], minlength=2 * count)
        company = np.convolve(odd, np.ones(5), "same")[(y < 0) * count + cell]
        stray = (company < LONE) | ((company < BLOTCH) & (np.abs(z - model) < 1.4 * tolerance(sigma)))
        keep = explained | ~((familiar & (x < BY_THE_FEET)) | stray)
        index, cell, z, sigma, explained = (values[keep] for values in (index, cell, z, sigma, explained))
        top, raw = np.full((2, self._top.size), -np.inf)
        low = np.full(self._top.size, np.inf)
        np.minimum.at(low, index, np.where(explained, smooth[cell], z))
        np.maximum.at(top, index, np.where(explained, smooth[cell], z))
        np.maximum.at(raw, index[~explained], RAW_SIGMA * sigma[~explained].astype(float))
        top, raw = top.reshape(self._top.shape), raw.reshape(self._top.shape)
        ground = np.isfinite(top) & (np.isinf(raw) | (np.abs(top - smooth) < 1e-6))
        error = np.where(ground, smooth_sigma, raw)
        sight = _sight_lines(low.reshape(top.shape), ahead)
        ground = _bridged(ground, 3) & (ground | np.isinf(top))
        top, error = np.where(ground, smooth, top), np.where(ground, smooth_sigma, error)
        hit = np.isfinite(top)
        pinhole = _bridged(hit, 1) & ~hit
        for layer in (top, error):
            layer[pinhole] = np.maximum(np.roll(layer, 1, axis=2), np.roll(layer, -1, axis=2))[pinhole]
        hit |= pinhole
        if surface:
            hidden = _hidden_treads(surface, ahead, ground) & ~(self._seen & ~self._ground)
            # A strip that a leg now hides was seen from further off: bring it in line with its neighbours.
            hidden |= ground.any(axis=(0, 1)) & self._seen & (np.abs(self._top - camera.imag - smooth) < STALE)
            hidden &= ~hit
            top, error = np.where(hidden, smooth, top), np.where(hidden, smooth_sigma, error)
            hit, ground = hit | hidden, ground | hidden
        hit &= ~(self._seen & (self._x < toes + BY_THE_TOES))
        self._top = np.where(
            hit, top + camera.imag, np.where(self._seen, self._top, np.minimum(self._top, sight + camera.imag))
        )
        self._sigma = np.where(hit, error, self._sigma)
        self._ground = np.where(hit, ground, self._ground)
        self._seen |= hit

    def lanes(self) -> Lanes:
        """A lane counts as seen with one strip missing: no real frame is without holes."""
        seen = self._seen.sum(axis=1) >= STRIPS - 1
        counted = self._seen | ~seen[:, None]
        top = np.where(counted, self._top, -np.inf).max(axis=1)
        level = np.where(self._ground, self._top, -np.inf).max(axis=1)
        ground = seen & (top - level < 0.004) & (self._ground.sum(axis=1) >= STRIPS - 2)
        return Lanes(self._first, top, seen, ground, np.where(self._top >= top[:, None], self._sigma, 0).max(axis=1))


def _bridged(cells: Array, longest: int) -> Array:
    """True too across gaps of up to `longest` cells along x: far rows of pixels lie more than a cell apart."""
    index = np.arange(cells.shape[2])
    before = np.maximum.accumulate(np.where(cells, index, -1000), axis=2)
    after = np.minimum.accumulate(np.where(cells, index, 10000)[..., ::-1], axis=2)[..., ::-1]
    return np.asarray(after - before <= longest + 1)


def _sight_lines(low: Array, ahead: Array) -> Array:
    """Over each cell, the height of the lowest ray that went on to something further away."""
    forward = ahead > 0.02
    pitch = np.where(forward, low / np.maximum(ahead, 0.02), np.inf)
    lowest = np.minimum.accumulate(pitch[..., ::-1], axis=2)[..., ::-1]
    return np.where(forward, lowest * np.maximum(ahead, 0.02), np.inf)


def _hidden_treads(surface: Surface, ahead: Array, ground: Array) -> Array:
    """Cells in the short shadow of a step down, in strips where the tread beyond the shadow was seen."""
    hidden = np.zeros(ground.shape, bool)
    for joint, tread in zip(surface.joints, surface.patches[1:], strict=True):
        if joint.rise < -LOWEST_RISER and joint.x > -0.1:
            shadow = max(joint.x, 0) * joint.rise / min(tread.at(joint.x) - joint.rise, -0.1) + 0.03
            if shadow < HIDDEN_TREAD:
                beyond = (ahead > joint.x + shadow) & (ahead < joint.x + shadow + 0.1)
                hidden |= (
                    ground[..., beyond].any(axis=2, keepdims=True) & (ahead > joint.x) & (ahead < joint.x + shadow)
                )
    return hidden
