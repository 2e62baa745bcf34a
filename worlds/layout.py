"""The solids of a route: each leg's own, put in place."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from worlds.geometry import RUN_OUT, Obstacle, Turn, World
from worlds.mesh import Array
from worlds.parts import FOOTING, Parts
from worlds.rails import rails_of
from worlds.route import Frame, Leg, is_level, legs_of
from worlds.shapes import Part, Role, Shape, about_z

ALONGSIDE = 1e-6  # metres by which the ends of a rail may differ across the path, for a hand to follow it
SUNK = 0.001  # metres by which the round of a landing lies under its boxes, so that a sole rests on those


def laid_out(world: World, reached: float = np.inf, frame: Frame | None = None) -> Parts:
    """In the world's axes, or as seen from this frame."""
    return _Route(world, reached, frame or Frame()) if world.turns else Parts(world, reached)


def moved(part: Part, frame: Frame, raised: float = 0.0) -> Part:
    """From that frame into the world's."""
    shape, up = part.shape, np.array([0, 0, raised])
    shape = shape and replace(shape, centre=frame.placed(shape.centre + up), axes=about_z(frame.heading) @ shape.axes)
    return replace(part, triangles=frame.placed(part.triangles + up), shape=shape)


def _seamless(turn: Turn | None) -> float:
    """Half the side of the largest square within that landing, if it is round."""
    return turn.size / 8**0.5 if turn and turn.angle_deg % 90 else 0.0


class _Route(Parts):
    def __init__(self, world: World, reached: float, frame: Frame) -> None:
        super().__init__(world, reached)
        self._legs = [replace(leg, frame=leg.frame.within(frame)) for leg in legs_of(world)]

    def _near(self, x0: float, x1: float) -> tuple[int | Obstacle, ...]:
        return ()

    def is_ledge(self, x: float, y: float) -> bool:
        places = ((leg, complex(leg.frame.inward(complex(x, y)))) for leg in self._legs)
        return any(Parts.is_ledge(self, at.real, at.imag) for leg, at in places if abs(at.imag) < leg.half_width)

    @cached_property
    def rails(self) -> list[Array]:
        return [rail[np.argsort(rail[:, 0])] for rail in self._rail_lines if np.ptp(rail[:, 1]) < ALONGSIDE]

    @cached_property
    def _rail_lines(self) -> list[Array]:
        return [self._frame_at(rail[:, 0].mean()).placed(rail) for rail in rails_of(self.world)]

    @cached_property
    def _fixed(self) -> list[Part]:
        things = [moved(self.of(thing), self._frame_at(thing.x)) for thing in self.world.obstacles]
        if is_level(self.world):
            return [self._floor(), *things]
        legs = zip(self._legs, (None, *(leg.turn for leg in self._legs)), strict=False)
        return [*(moved(part, leg.frame) for leg, before in legs for part in self._ground_of(leg, before)), *things]

    def _frame_at(self, x: float) -> Frame:
        return next((leg for leg in self._legs if x < leg.end), self._legs[-1]).frame

    def _floor(self) -> Part:
        ends = np.ravel([leg.frame.outward(np.array([leg.start, leg.end])) for leg in self._legs])
        low, high = (np.array([pick(ends.real), pick(ends.imag), 0.0]) for pick in (min, max))
        half = (high - low) / 2 + (RUN_OUT, RUN_OUT, FOOTING / 2)
        shape = Shape((low + high) / 2 - (0, 0, FOOTING / 2), np.eye(3), half)
        return Part(shape.triangles(), Role.GROUND, shape, founded=True)

    def _ground_of(self, leg: Leg, before: Turn | None) -> Iterator[Part]:
        """A landing is round at the outside of a turn that is not square, and has one box right across its middle.

        On a seam or a cylinder PyBullet may bear a sole at a point in its middle, where it spins as on a ball.
        """
        parts, (near, far), (first, last) = Parts(self.world), leg.ground, map(_seamless, (before, leg.turn))
        yield from parts.ground_between(near + first, far - last, leg.half_width)
        for middle, start, core in ((near, near, first), (far, far - last, last)):
            yield from parts.ground_between(middle - core, middle + core, core)
            half = (leg.half_width - core) / 2
            for verge in parts.ground_between(start, start + core, half) if half > 0 else ():
                yield from (moved(verge, Frame(0.0, side * (core + half))) for side in (1j, -1j))
        if leg.turn and last:
            centre = np.array([leg.end, 0, self.world.height(leg.end) - SUNK - FOOTING / 2])
            shape = Shape(centre, np.eye(3), np.array([leg.turn.size, leg.turn.size, FOOTING]) / 2, round=True)
            yield Part(shape.triangles(), Role.GROUND, shape)
