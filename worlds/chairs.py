"""A chair as solids. The origin is on the floor under the middle of its seat's front edge, and one sits facing +x."""

import numpy as np

from worlds.shapes import Part, Role, Shape

DEPTH, WIDTH, BACK, BOARD = 0.45, 0.48, 0.4, 0.04


def chair_parts(height: float) -> list[Part]:
    aside, under = (WIDTH - BOARD) / 2, height - BOARD
    boxes = [
        ((-DEPTH / 2, 0.0, height - BOARD / 2), (DEPTH, WIDTH, BOARD), Role.SEAT),
        ((BOARD / 2 - DEPTH, 0.0, height + BACK / 2), (BOARD, WIDTH, BACK), Role.SEAT),
    ]
    boxes += [
        ((x, y, under / 2), (BOARD, BOARD, under), Role.OBSTACLE)
        for x in (-BOARD, BOARD / 2 - DEPTH)
        for y in (aside, -aside)
    ]
    shapes = ((Shape(np.array(centre), np.eye(3), np.array(size) / 2), role) for centre, size, role in boxes)
    return [Part(shape.triangles(), role, shape) for shape, role in shapes]
