"""What one depth image shows of the upright column over each cell of the map."""

import numpy as np

from planner.compiled import compiled
from planner.kinematics import Array

HIGHEST, DEEPEST = -0.04, -2.4  # of a column that is searched, from the camera
STRIDE, HALVINGS = 0.032, 4  # of that search, which so misses no nosing, and ends within 2 mm
LONGEST_HOLE = 0.16  # of a column with no readings, across which the search goes on
ON_SURFACE, ON_SURFACE_SIGMAS = 0.015, 1.5  # a ray that goes on further than this from a column's top only passed it
CUT_OFF = 0.05  # how far behind a face a column may enter the view, and still count as that tall
BEHIND = 0.2  # metres behind the camera that even a steep mounting does not see
BORDER = 1  # rows at the top and bottom of the image that are not used
HOLE_STRIDES = round(LONGEST_HOLE / STRIDE) + 1


@compiled("f4[::1](f4[:, ::1])")
def _nearest_above(depth: Array) -> Array:
    """For each row: the nearest reading in it, or in any row above it."""
    columns, nearest = np.full(depth.shape[1], np.inf, np.float32), np.empty(len(depth), np.float32)
    for v in range(len(depth)):
        row = depth[v]
        for u in range(len(row)):
            columns[u] = row[u] if (row[u] > 0) & (row[u] < columns[u]) else columns[u]
        least = np.int32(2**31 - 1)  # positive floats are ordered as their bits are, and those are quicker to compare
        for bits in columns.view(np.int32):
            least = min(least, bits)
        nearest.view(np.int32)[v] = least
    return nearest


@compiled("b1(f4[::1], UniTuple(f8, 6), f8)")
def _in_the_open(nearest: Array, column: tuple[float, ...], z: float) -> bool:
    """Whether a column ahead of the camera is nearer, down to this height, than all that is seen about it."""
    along = column[2] + column[5] * z
    v = int((column[1] + column[4] * z) / along + 0.5)
    return bool(along > 0 and 0 <= v < len(nearest) and along < nearest[v])


@compiled("i8(f4[::1], UniTuple(f8, 6), f8, i8, i8)")
def _open_strides(nearest: Array, column: tuple[float, ...], upper: float, guess: int, most: int) -> int:
    """How many strides down from `upper` it is in the open."""
    found = 0
    for strides in range(guess, 0, -1):
        if _in_the_open(nearest, column, upper - strides * STRIDE):
            found = strides
            break
    for strides in range(guess + 1, (most + 1) * (found == guess)):
        if not _in_the_open(nearest, column, upper - strides * STRIDE):
            break
        found = strides
    return found


@compiled("f8(f4[:, ::1], UniTuple(f8, 6), f8)")
def _beyond(depth: Array, column: tuple[float, ...], z: float) -> float:
    """How far past a point of a column its ray goes on. The column is (u z, v z, z) at height 0, and their rates."""
    along = column[2] + column[5] * z
    u, v = int((column[0] + column[3] * z) / along + 0.5), int((column[1] + column[4] * z) / along + 0.5)
    inside = (u >= 0) & (u < depth.shape[1]) & (v >= 0) & (v < len(depth))
    reading = depth[np.uint64(v * inside), np.uint64(u * inside)]
    return reading - along if inside & (reading > 0) else np.nan


@compiled("UniTuple(f8, 2)(UniTuple(f8, 2), UniTuple(f8, 2), UniTuple(f8, 2))")
def _in_view(rows: tuple[float, ...], point: tuple[float, ...], upwards: tuple[float, ...]) -> tuple[float, float]:
    """The upper and lower height between which a column lies between the image's top row and its bottom one.

    The rows are given as the slopes of their rays. The column's point at height 0 and its direction are (down, ahead).
    """
    upper, lower = HIGHEST, DEEPEST
    for row, sign in ((rows[0], 1.0), (rows[1], -1.0)):
        rate, level = sign * (upwards[0] - row * upwards[1]), sign * (point[0] - row * point[1])
        if rate < 0:
            upper = min(upper, -level / rate)
        else:
            lower = max(lower, -level / rate)
    return upper, lower


@compiled("UniTuple(f8, 4)(f4[:, ::1], UniTuple(f8, 6), f8, f8, i8)")
def _descend(depth: Array, column: tuple[float, ...], upper: float, lower: float, skipped: int) -> tuple[float, ...]:
    """Stride down a column until something hides it, or it leaves the view.

    Returns a bracket: the last free height and the height at which it stopped, each followed by its `_beyond`.
    """
    z = upper - skipped * STRIDE
    free, past, short = np.nan, np.nan, _beyond(depth, column, z)
    if np.isnan(short):  # in a hole: the nearest reading above may be needed
        for back in range(min(skipped, HOLE_STRIDES), 0, -1):
            above = _beyond(depth, column, z + back * STRIDE)
            if above >= 0:
                free, past = z + back * STRIDE, above
    while not short < 0 and z > lower:
        if short >= 0:
            free, past = z, short
        z = max(z - STRIDE, lower)
        short = _beyond(depth, column, z)
    return free, past, z, short


@compiled("void(f4[:, ::1], f8[:, ::1], f8[:, ::1], i8)")
def _halve(depth: Array, columns: Array, brackets: Array, count: int) -> None:
    """Narrow the first `count` brackets in place."""
    # All of them take each halving together, so that the processor need not wait for one to go on to the next.
    for _ in range(HALVINGS):
        for k in range(count):
            middle, c = (brackets[k, 0] + brackets[k, 2]) / 2, columns[k]
            beyond = _beyond(depth, (c[0], c[1], c[2], c[3], c[4], c[5]), middle)
            end = np.uint32(0 if beyond >= 0 else 2)
            brackets[k, end], brackets[k, end + 1] = middle + 0 * beyond, beyond  # a hole's NaN stays


@compiled("f8[:, :, ::1](f4[:, ::1], f8[::1], f8[:, ::1], f8[::1], f8[::1], f8)")
def search(depth: Array, lens: Array, axes: Array, xs: Array, ys: Array, noise: float) -> Array:
    """Go down the column over each cell until the image shows something in front of it.

    Returns that height from the camera, the depth there, whether what is in front is the column's own top,
    whether that top is out of view, and the height from which the column is in view.
    """
    fx, fy, cx, cy = lens
    rows, nearest, skipped = len(depth), _nearest_above(depth), 0
    layers = np.zeros((5, len(xs), len(ys)))
    heights, depths, surface, cut_off, ceiling = layers[0], layers[1], layers[2], layers[3], layers[4]
    heights[:] = np.nan
    upwards = (fx * axes[2, 0] + cx * axes[2, 2], fy * axes[2, 1] + cy * axes[2, 2], axes[2, 2])
    top_row, bottom_row = (BORDER - cy) / fy, (rows - 1 - BORDER - cy) / fy
    columns, brackets, bracketed = np.empty((len(ys), 6)), np.empty((len(ys), 4)), np.empty(len(ys), np.int64)
    for i in range(len(xs)):
        count = 0
        for j in range(len(ys)):
            right, down, ahead = (
                axes[0, 0] * xs[i] + axes[1, 0] * ys[j],
                axes[0, 1] * xs[i] + axes[1, 1] * ys[j],
                axes[0, 2] * xs[i] + axes[1, 2] * ys[j],
            )
            column = (fx * right + cx * ahead, fy * down + cy * ahead, ahead) + upwards  # noqa: RUF005
            upper, lower = _in_view((top_row, bottom_row), (down, ahead), (axes[2, 1], axes[2, 2]))
            if not (xs[i] > -BEHIND and upper > lower):
                continue
            ceiling[i, j] = upper
            # Most of a column is in the open, about as far down as the last one was. That part needs no search.
            most = int((upper - lower) / STRIDE) * (xs[i] > 0 and axes[2, 2] < 0)
            skipped = _open_strides(nearest, column, upper, min(skipped, most), most)
            free, past, z, short = _descend(depth, column, upper, lower, skipped)
            depths[i, j] = ahead + axes[2, 2] * z
            if short >= 0:  # it left the view still free
                heights[i, j] = z
            elif z == upper and short > -CUT_OFF:
                heights[i, j], surface[i, j], cut_off[i, j] = z, 1.0, 1.0
            elif short < 0 and free - z < LONGEST_HOLE:
                columns[count], brackets[count] = column, (free, past, z, short)
                bracketed[count], count = j, count + 1
        _halve(depth, columns, brackets, count)
        for k, j in enumerate(bracketed[:count]):
            free, past, z, short = brackets[k, 0], brackets[k, 1], brackets[k, 2], brackets[k, 3]
            surface[i, j] = past < ON_SURFACE + ON_SURFACE_SIGMAS * noise * depths[i, j] ** 2
            heights[i, j] = z + (free - z) * short / (short - past)  # NaN if a hole was met
    return layers
