"""The space under a nosing, or under an open tread. The map holds only tops, so the riser is looked for by itself."""

from dataclasses import dataclass, replace

import numpy as np

from planner.kinematics import Array
from planner.lanes import CELL, Lanes
from planner.perception.image import Image
from planner.perception.relief import Relief
from planner.perception.settings import MapSettings

ACROSS = np.linspace(-0.18, 0.18, 37)  # y of the rays that are sent under an edge
FEWEST_RAYS = 20


@dataclass
class Riser:
    edge: float  # x on the centre line
    skew: float
    low: float
    roof: float
    setbacks: float = 0.0  # the sum, over the frames, of the x at which the rays ended, each with its weight
    weight: float = 0.0


class Nosings:
    """What is under a nosing is taken to be free from the tread below up to the rays that passed."""

    def __init__(self, settings: MapSettings) -> None:
        self._settings = settings
        self._risers: list[Riser] = []

    def follow(self, relief: Relief) -> None:
        """The risers are now these. Each keeps what was seen of it."""
        settings, ground, known, self._risers = self._settings, relief.ground, self._risers, []
        for joint, upper in zip(ground.joints, ground.patches[1:], strict=True):
            if joint.rise > settings.thickest_nosing + settings.lowest_roof:
                high, skew = upper.at(joint.x), float(np.interp(joint.x, relief.profile.x, relief.orientation.skew))
                riser = Riser(joint.x, skew, high - joint.rise, high - settings.thickest_nosing)
                same = next((old for old in known if abs(old.edge - joint.x) < settings.edge_blur), riser)
                self._risers.append(replace(riser, setbacks=same.setbacks, weight=same.weight))

    def look(self, image: Image, camera: Array, axes: Array) -> None:
        for riser in self._risers:
            ahead, drop = riser.edge - camera[0], camera[2] - riser.roof
            # From too steeply above, a ray meets the tread below before it could meet a riser that is set back.
            if not (
                ahead < self._settings.slip_range
                and (riser.roof - riser.low) * ahead > self._settings.deepest_nosing * drop
            ):
                continue
            rays = np.column_stack([ahead + riser.skew * ACROSS, ACROSS - camera[1], np.full(len(ACROSS), -drop)])
            optical = rays @ axes
            u, v = np.rint(optical[:, :2] / optical[:, 2:] * image.lens[:2] + image.lens[2:]).astype(int).T
            inside = (u >= 0) & (u < image.depth.shape[1]) & (v >= 0) & (v < len(image.depth))
            reached = image.depth[v[inside], u[inside]] / optical[inside, 2]
            if np.count_nonzero(reached) >= FEWEST_RAYS:
                beyond = min((np.median(reached[reached > 0]) - 1) * ahead, self._settings.deepest_nosing)
                weight = float(optical[:, 2].mean() ** -4)  # depth errs by its square
                riser.setbacks, riser.weight = riser.setbacks + weight * (riser.edge + beyond), riser.weight + weight

    def under(self, lanes: Lanes) -> Lanes:
        """With the floor and the roof of each cell that overhangs."""
        floor, roof = lanes.top.copy(), lanes.top.copy()
        for riser in (riser for riser in self._risers if riser.weight):
            count = round(min(riser.setbacks / riser.weight - riser.edge, self._settings.deepest_nosing) / CELL)
            for side, top in enumerate(lanes.top):
                near = np.flatnonzero(np.abs(lanes.x - riser.edge) < self._settings.ledge_reach)
                first = near[np.argmax(top[near] > riser.roof)]
                cells = slice(first, first + max(count, 0))
                if first > near[0] and lanes.ground[side, first - 1 : first + 1].all():
                    floor[side, cells], roof[side, cells] = top[first - 1], top[first] - self._settings.thickest_nosing
        return replace(lanes, floor=floor, roof=roof)
