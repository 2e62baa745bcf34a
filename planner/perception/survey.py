"""The map against its ground: which cells are ground, which stand on it, and the lanes that follow from that.

Two things are assumed: the ground at the start, and that a tread runs back to its riser under a short shadow.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import (
    binary_dilation,
    binary_opening,
    maximum_filter1d,
    minimum_filter,
    minimum_filter1d,
    uniform_filter,
    uniform_filter1d,
)

from planner.body import Body
from planner.kinematics import Array
from planner.lanes import CELL, JUMP, UNBOUNDED, Lanes
from planner.perception.cables import cables
from planner.perception.grid import ASSUMED_SIGMA, Grid, Y
from planner.perception.profile import medians
from planner.perception.registration import MAD
from planner.perception.relief import Relief
from planner.perception.rough import within
from planner.perception.settings import MapSettings

FEWEST_CELLS = 100  # from which the map's scatter is measured
MOST_SCATTER = 2.0  # times the part of it that differs from one strip to another
ABOUT = 3  # cells and strips, centred on one, that are judged together
FEWEST_ODD = 4  # of those about a low cell that must stand out for it to count
APART = 6  # cells from the middle of a faint thing to the ground before and after it
FAINTEST = 0.01  # metres that smear leaves of a block 2 cm high
LEAST_PRECISION = ASSUMED_SIGMA**-2 / 100  # so that a cell which was never seen has a finite error
PINHOLE = 3  # cells along a lane that may be unseen between two that are ground
NEAR = 0.6  # metres ahead of the hip within which the next foot lands
NEXT_FOOT = 0.3  # metres ahead of the hip, where a levelled piece keeps its height
UNDERFOOT = 0.06  # metres; what is no higher and lies where a foot stands is an error of the map
REMNANT = 0.025  # metres of a shadow that may be left in a cell which was seen only once or twice
MOSTLY_SEEN = 0.9  # share of its frames in which the top of a real thing shows
TRAIL_CELLS, TRAIL_FALL = 2, 0.004  # cells behind an edge over which its shadow falls by more than these metres
SHOULDER = 0.25  # share of an obstacle's height from which a cell on its near side is given all of it
ROUNDED = 0.08  # metres from its near side within which it has that height
SMEARED, SMEARED_SHARE = 0.012, 0.6  # metres by which a shorter one may look lower, and the most of its look
GROUND_SIGMA = 0.25  # of a cell's own error that is left in a plane through many
MOST_GROUND_SIGMA, MOST_SIGMA = 0.002, 0.005  # metres; what is less sure is far, and is seen again before it matters


@dataclass(frozen=True)
class Survey:
    """Arrays are cells × strips."""

    model: Array  # the ground's height
    camber: Array  # for each cell
    known: Array  # it has a height
    ground: Array
    sigma: Array
    edge_sigma: Array
    scatter: float  # real standard errors in each of the grid's own
    plain: Array  # ground that was seen, away from any edge: what a frame can be laid on
    faint: Array  # such ground that may well be a low thing: no cell stands out, but several together do


def survey(
    grid: Grid, relief: Relief, feet: float, scatter: float, settings: MapSettings, rear: float = -np.inf
) -> Survey:
    """`scatter` is the last estimate, which stands if there is too little ground to measure it on.

    `rear` is the x of the rear ankle. What barely shows over a shadow counts only until both feet are past it.
    """
    x, known, ground = relief.orientation.along(grid.x), grid.precision > 0, relief.ground
    if not ground.patches:
        nothing, zeros = np.zeros(known.shape, bool), np.zeros(known.shape)
        return Survey(zeros, relief.orientation.sure, known, nothing, zeros, zeros, scatter, nothing, nothing)
    # Cells are judged by the ground as it was fitted, so that levelling it does not turn its far ends into obstacles.
    planes, model = relief.heights(feet + NEXT_FOOT, settings)
    above = (grid.height - planes) * known
    explained, hidden, edge_sigma = _by_edges(grid, relief, rear, settings)
    if relief.rough:
        bumps = _by_bumps(grid, planes, settings) & within(relief.rough, x)
        explained, edge_sigma = explained | bumps, np.maximum(edge_sigma, settings.edge_sigma * bumps)
    own = 1 / np.sqrt(np.maximum(grid.precision, LEAST_PRECISION))
    modelled = ((x > ground.patches[0].x0) & (x < ground.patches[-1].x1)) | within(relief.rough, x)
    inner = known & ~explained
    smooth = _smoothed(above, inner)
    # Between the pieces lies what stands on the ground. Taken for noise, it would widen the tolerance and vanish.
    fitted = np.any([(x > max(piece.x0, feet)) & (x < piece.x1) for piece in ground.patches], axis=0)
    sample = grid.seen & inner & fitted & (above != 0) & (own != ASSUMED_SIGMA)
    if sample.sum() > FEWEST_CELLS:
        # A side view that is fitted wrongly must not pass for noise either. It errs alike right across the path.
        parts = smooth, smooth - medians(smooth, sample)[:, None]
        whole, across = (float(np.median(np.abs(part / own)[sample])) for part in parts)
        scatter = MAD * min(whole, MOST_SCATTER * across)
    sigma = scatter * own
    least = settings.lowest + (warp := settings.warp * np.maximum(x - feet - NEAR, 0))
    flat = _flat(grid, above, smooth, np.maximum(least, settings.sigmas * sigma), explained, settings) & modelled
    plain = flat & grid.seen & (edge_sigma == 0)
    faint = _faint(above, plain & ~explained, np.maximum(least, settings.patch_sigmas * sigma))
    thinnest = np.maximum(settings.lowest_cable + warp, settings.cable_sigmas * sigma)
    faint |= cables(above, plain, thinnest[:, len(Y) // 2])
    cells = known | hidden, flat | explained | hidden
    return Survey(model, relief.orientation.sure, *cells, sigma, edge_sigma, scatter, plain, faint)


def _smoothed(values: Array, valid: Array) -> Array:
    """The mean of those that are valid, over ABOUT cells along the path."""
    total, share = (uniform_filter1d(layer, ABOUT, axis=0) for layer in (values * valid, valid * 1.0))
    return np.asarray(total / np.maximum(share, 1e-3))


def _flat(grid: Grid, above: Array, smooth: Array, tolerance: Array, explained: Array, settings: MapSettings) -> Array:
    """Cells that lie on the ground. They are `above` it as measured, and `smooth` with their neighbours."""
    known = grid.precision > 0
    # A line of sight that only just clears the ground leaves no room for anything under it.
    flat = known & np.where(grid.seen, np.abs(smooth) < tolerance, np.abs(above) < settings.lowest)
    # Noise lifts a cell or two; the smallest real thing covers more.
    odd = uniform_filter((known & ~flat & ~explained) * float(ABOUT**2), ABOUT)
    return np.asarray(flat | (known & (odd < FEWEST_ODD - 0.5) & (np.abs(above) < 2 * tolerance)))


def _faint(above: Array, plain: Array, tolerance: Array) -> Array:
    """Plain cells about which the map is raised on the whole, and comes down again both before and after."""
    mean = uniform_filter(above, ABOUT)
    around = np.maximum(np.roll(mean, APART, axis=0), np.roll(mean, -APART, axis=0))
    return np.asarray(minimum_filter(plain, ABOUT) & (mean - np.maximum(around, 0) > np.maximum(tolerance, FAINTEST)))


def lanes_of(grid: Grid, found: Survey, things: Array, body: Body, soles: Array, settings: MapSettings) -> Lanes:
    """`things` is the least height of what stands in each cell. `soles` has the x of each heel and toe."""
    found = replace(found, ground=found.ground & (things == 0), known=found.known | (things > 0))
    half = body.foot_width / 2 + settings.side_margin
    above = grid.height - found.model
    solid = found.known & ~found.ground & grid.seen
    heights, rows = np.where(grid.precision > 0, grid.height, found.model), []
    heights = np.where(things > 0, np.maximum(heights, found.model + things), heights)
    for sign, (heel, toe) in zip((1, -1), soles, strict=True):
        strips = np.abs(sign * Y - body.lane) < half
        underfoot = ((grid.x > heel) & (grid.x < toe))[:, None] & (np.abs(above) < UNDERFOOT)
        # A toe that overhangs a brink does not stand on what lies below it.
        drops = np.diff(found.model, axis=0, prepend=found.model[:1]) < -settings.highest_sill
        underfoot &= ~np.logical_or.accumulate(drops & (grid.x > heel + body.heel)[:, None])
        found = replace(found, ground=found.ground | (underfoot & strips & found.known))
        blocking = found.known & ~found.ground & strips | solid & (above > _passed_over(sign * Y, body, settings))
        # With no joint to tip it sideways, a foot rests on its higher edge.
        beyond = np.abs(sign * Y[strips] - body.lane).max() - body.foot_width / 2
        model = found.model[:, strips].max(axis=1) - beyond * np.abs(found.camber)
        rows.append(_lane(grid, found, model, strips, blocking, heights, settings))
    top, seen, ground, sigma = (np.array(layer) for layer in zip(*rows, strict=True))
    return Lanes(grid.first, top, seen, ground, sigma, found.camber)


def _passed_over(outward: Array, body: Body, settings: MapSettings) -> Array:
    """The height of what one side of the wearer passes over, this far from the path: under the trunk, or a strut."""
    heights = np.where(outward >= 0, settings.body_low, np.inf)
    for housing in (each for each in body.housings if each.limb < 2):
        joint = body.foot_height + (body.leg, body.shin)[housing.limb]
        near = np.abs(outward - body.lane - np.clip(outward - body.lane, housing.low[1], housing.high[1]))
        lowest = joint + housing.low[2] - settings.under_housing
        heights = np.where(near < settings.side_margin, np.minimum(heights, lowest), heights)
    return heights


def _lane(
    grid: Grid, found: Survey, model: Array, strips: Array, blocking: Array, heights: Array, settings: MapSettings
) -> tuple[Array, ...]:
    """Top, seen, ground and sigma."""
    grounded = found.ground[:, strips].sum(axis=1)
    covered = found.known[:, strips].sum(axis=1) >= strips.sum() - settings.missing_strips
    # A strip that was only looked over is no worse than one that is missing: beside the seen top of a thing,
    # and where the line of sight is too high to tell of one, as when it passed over the wearer's own knee.
    shown = np.where(blocking & grid.seen, grid.height, -np.inf).max(axis=1, keepdims=True)
    idle = (shown > model[:, None] + UNDERFOOT) | (grid.height > model[:, None] + settings.idle_sight)
    loose = blocking & strips & (grid.height > shown) & idle
    few = (loose | ~found.known)[:, strips].sum(axis=1, keepdims=True) <= settings.missing_strips
    highest = np.where(blocking & ~(loose & few), heights, -np.inf)
    other, strip = highest.max(axis=1), highest.argmax(axis=1)[:, None]
    ground = np.isinf(other) & _bridged(covered & np.isinf(other))
    top = np.where(ground, model, np.maximum(other, np.where(grounded > 0, model, -np.inf)))
    top = np.where(ground | covered | (other > model), top, UNBOUNDED)
    seen = ground | (~np.isinf(other) & (top < UNBOUNDED) & np.take_along_axis(grid.seen, strip, 1)[:, 0])
    # The last cell of a shadow has some frames' readings of the ground, and the others' lines of sight.
    receding = ~seen[:-2] & (top[:-2] > top[1:-1]) & (top[1:-1] > top[2:])
    seen[1:-1] &= ~(receding & (~ground & (top < model + REMNANT))[1:-1])
    smooth = np.minimum(GROUND_SIGMA * found.sigma[:, strips].min(axis=1), MOST_GROUND_SIGMA)
    rough = np.hypot(np.take_along_axis(found.sigma, strip, 1)[:, 0], settings.edge_sigma)
    sigma = np.where(
        ground, np.hypot(smooth, found.edge_sigma[:, strips].max(axis=1)), np.minimum(rough, MOST_SIGMA) * seen
    )
    return _squared(top, model, ~ground & (top > model) & (top < UNBOUNDED)), seen, ground, sigma


def _by_edges(grid: Grid, relief: Relief, rear: float, settings: MapSettings) -> tuple[Array, Array, Array]:
    """Cells that a riser's blur explains; cells of a tread that its edge hides; and how unsure each cell's edge is."""
    x, known, ground = relief.orientation.along(grid.x), grid.precision > 0, relief.ground
    height = grid.height - relief.orientation.lean
    explained, hidden = np.zeros((2, *known.shape), bool)
    edge_sigma = np.zeros(known.shape)
    for joint, near, far in zip(ground.joints, ground.patches, ground.patches[1:], strict=False):
        if not joint.rise:
            continue
        low, high = sorted((near.at(joint.x), far.at(joint.x)))
        between = (height > low - 2 * settings.lowest) & (height < high + 2 * settings.lowest)
        blur_from = max(min(near.x1, joint.x), joint.x - settings.face_blur) - settings.edge_blur
        blurred = (x > blur_from) & (x < joint.x + settings.edge_blur)
        edge_sigma[blurred] = joint.sigma
        explained |= known & between & (blurred & ((x < joint.x + CELL / 2) | (joint.rise > 0)))
        if joint.rise > settings.thickest_nosing:
            # A frame that missed the top of a nosing has put the riser under it into these cells.
            behind = (x > joint.x) & (x < min(joint.x + settings.deepest_nosing + settings.edge_blur, far.x1))
            explained |= known & between & behind & (height < high)
        if -settings.deepest_hidden < joint.rise < 0 and far.x0 - joint.x < settings.hidden_tread:
            # A leg may have hidden some strips while the shadow drew back over the others.
            seldom_seen = (grid.surface < MOSTLY_SEEN) | (height < low + REMNANT) & (grid.surface < 1)
            under_edge = (x > joint.x) & (x < joint.x + settings.hidden_tread + settings.edge_blur)
            own = (between | ~known) & under_edge & ((x < far.x0 + settings.edge_blur) | seldom_seen)
            raised = own & grid.seen & (height > low + JUMP) & (x > max(joint.x + settings.edge_blur, rear))
            hidden |= own & ~_emerging(height, raised)
    return explained | (hidden & known), hidden, edge_sigma


def _emerging(height: Array, raised: Array) -> Array:
    """Of the `raised` cells behind an edge, those that are a thing's top: shadow and smear fall away steeply."""
    level = raised & (np.roll(height, TRAIL_CELLS, axis=0) - height < TRAIL_FALL)
    return np.asarray(binary_dilation(binary_opening(level, np.ones((1, ABOUT))), np.ones((2 * TRAIL_CELLS + 1, 1))))


def _by_bumps(grid: Grid, planes: Array, settings: MapSettings) -> Array:
    """Cells of rough ground that a steep part's blur explains, or that lie in a hollow which the camera looked over."""
    reach = 2 * round(settings.edge_blur / CELL) + 1
    low, high = minimum_filter1d(planes, reach, axis=0), maximum_filter1d(planes, reach, axis=0)
    between = (grid.height > low - 2 * settings.lowest) & (grid.height < high + settings.lowest)
    return np.asarray((grid.precision > 0) & between & ((high - low > settings.lowest) | ~grid.seen))


def _bridged(cells: Array) -> Array:
    """True too across gaps of up to PINHOLE cells."""
    index = np.arange(len(cells))
    before = np.maximum.accumulate(np.where(cells, index, -np.inf))
    after = np.minimum.accumulate(np.where(cells, index, np.inf)[::-1])[::-1]
    return np.asarray(after - before <= PINHOLE + 1)


def _squared(top: Array, model: Array, raised: Array) -> Array:
    """Noise and smear round an obstacle's near corner off, and lower a short one as a whole. Each gets that back."""
    top = top.copy()
    bounds = np.flatnonzero(np.diff(raised, prepend=False, append=False)).reshape(-1, 2)
    for first, end in bounds.tolist():
        front = slice(first, min(end, first + round(ROUNDED / CELL)))
        peak = first + int(top[front].argmax())
        risen = top[first:peak] - model[first:peak] > SHOULDER * (top[peak] - model[peak])
        top[first:peak][risen] = top[peak]
        if (end - first) * CELL < ROUNDED:
            top[first:end] += np.minimum(SMEARED_SHARE * (top - model)[first:end], SMEARED)
    return top
