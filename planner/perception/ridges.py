"""What a thin thing leaves in a depth image: a ridge, which stands before what lies to its left and to its right.

Ground, risers and ramps all run across the image, so they leave none. Smear lowers a ridge, but does not shorten it.
"""

import numpy as np

from planner.compiled import compiled
from planner.kinematics import Array
from planner.perception.registration import MAD

# Pixels of the thinned image.
CREST, FLANK = 1, (3, 4)  # to each side: of the ridge itself, and from where to where its flanks lie
ROWS = 1  # above and below, over which it is averaged
ABOUT = 3  # to each side, within which an edge makes readings ragged, and a ridge has a fringe
SAMPLED = 5  # between those from which the noise is measured
EDGE = 0.04  # a relative change of depth that is an edge
LEAST_NOISE = 0.0002  # per metre
NOISE_SIGMAS = 3.0  # beyond which a pixel shows a thing or its outline, and teaches nothing of the camera
UNFIXED = 2.0  # the variance of the noise that changes from frame to frame, over that of the noise that does not
RIDGE, LOPSIDED, FLANKS, HIGHEST = range(4)


class Ridges:
    """Part of a camera's noise is the same in every frame. That is learned as the ground moves by, and taken out."""

    def __init__(self) -> None:
        self._pattern, self._frames = np.zeros((2, 0, 0), np.float32)  # for each pixel: a sum of ridges, and how many

    def find(self, depth: Array, moved: bool) -> tuple[Array, float]:
        """Four images, and the noise of the first. All are in 1 / depth, where noise is even and a plane is straight.

        RIDGE is by how much a pixel is nearer than its FLANKS are on average, and LOPSIDED is half their difference.
        HIGHEST is the highest ridge about it. RIDGE is NaN in a hole and at an edge.
        """
        if self._pattern.shape != depth.shape:
            self._pattern, self._frames = np.zeros((2, *depth.shape), np.float32)
        layers = _contrasts(depth)
        ridge, read = layers[RIDGE].copy(), np.isfinite(layers[RIDGE])
        layers[RIDGE] -= self._pattern / (self._frames + UNFIXED)
        sample = np.abs(layers[RIDGE, ::SAMPLED, ::SAMPLED][read[::SAMPLED, ::SAMPLED]])
        noise = max(MAD * float(np.median(sample)), LEAST_NOISE) if len(sample) else np.inf
        if moved:
            plain = read & (np.maximum(np.abs(layers[RIDGE]), np.abs(layers[LOPSIDED])) < NOISE_SIGMAS * noise)
            self._pattern += np.where(plain, ridge, 0)
            self._frames += plain
        return layers, noise


@compiled("f4[:, :, ::1](f4[:, ::1])")
def _by_rows(depth: Array) -> Array:
    """The first three layers from each row alone, and 1 where it has them. So a hole in one row skews no other."""
    height, width = depth.shape
    rows, sums, counts = np.zeros((4, height, width), np.float32), np.zeros(width + 1), np.zeros(width + 1)
    for v in range(height):
        for u in range(width):
            read = depth[v, u] > 0
            sums[u + 1], counts[u + 1] = sums[u] + (1 / depth[v, u] if read else 0.0), counts[u] + read
        for u in range(FLANK[1], width - FLANK[1]):
            a, b, c, d = u - FLANK[1], u - FLANK[0] + 1, u + FLANK[0], u + FLANK[1] + 1
            on, before, after = counts[u + CREST + 1] - counts[u - CREST], counts[b] - counts[a], counts[d] - counts[c]
            if min(on, before, after) > 0:
                left, right = (sums[b] - sums[a]) / before, (sums[d] - sums[c]) / after
                rows[RIDGE, v, u] = (sums[u + CREST + 1] - sums[u - CREST]) / on - (left + right) / 2
                rows[LOPSIDED, v, u], rows[FLANKS, v, u], rows[3, v, u] = (left - right) / 2, (left + right) / 2, 1
    return rows


@compiled("f4[:, :, ::1](f4[:, ::1])")
def _contrasts(depth: Array) -> Array:
    (height, width), rows = depth.shape, _by_rows(depth)
    found, sums = np.full((4, height, width), np.nan, np.float32), np.empty((4, width), np.float32)
    crests = np.zeros((height, width), np.float32)
    for v in range(ROWS, height - ROWS):
        sums[:] = 0
        for layer in range(4):
            for row in range(v - ROWS, v + ROWS + 1):
                for u in range(width):
                    sums[layer, u] += rows[layer, row, u]
        for layer in range(3):
            for u in range(width):
                found[layer, v, u] = sums[layer, u] / sums[3, u] if sums[3, u] > ROWS else np.float32(np.nan)
        for u in range(width):
            crest = found[RIDGE, v, u] - abs(found[LOPSIDED, v, u])
            crests[v, u] = crest if crest > 0 else np.float32(0)
    for v in range(ABOUT, height - ABOUT):
        for u in range(width):
            sums[0, u] = max(crests[v - ABOUT, u], crests[v, u], crests[v + ABOUT, u])
            above, below = found[FLANKS, v - ABOUT, u], found[FLANKS, v + ABOUT, u]
            if not abs(above - below) < EDGE * found[FLANKS, v, u]:
                found[RIDGE, v, u] = np.nan
        for u in range(ABOUT, width - ABOUT):
            found[HIGHEST, v, u] = max(sums[0, u - ABOUT], sums[0, u], sums[0, u + ABOUT])
    return found
