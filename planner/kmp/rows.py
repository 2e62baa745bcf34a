"""Linear rows over a whole trajectory, as costs, equations or bounds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.compiled import compiled
from planner.kinematics import Array, Values

UNBOUNDED = 1e30


@dataclass(frozen=True)
class Rows:
    """`low` ≤ A ξ ≤ `high`, with ξ the whole trajectory, sample after sample. As a cost, the row aims at `low`."""

    matrix: Array
    low: Values
    high: Values = UNBOUNDED

    @staticmethod
    def join(parts: Sequence["Rows"]) -> "Rows":
        matrix = np.concatenate([part.matrix for part in parts])
        low, high, first = np.empty(len(matrix)), np.empty(len(matrix)), 0
        for part in parts:
            own = slice(first, first := first + len(part.matrix))
            low[own], high[own] = part.low, part.high
        return Rows(matrix, low, high)

    def spare(self, trajectory: Array) -> Array:
        """The room to each `low`, and then to each `high`."""
        values = self.matrix @ trajectory
        return np.concatenate([values - self.low, self.high - values])

    def over(self, unit: float) -> "Rows":
        """The same rows, counted in this unit."""
        return Rows(self.matrix / unit, self.low / unit, np.where(self.high < UNBOUNDED, self.high / unit, UNBOUNDED))


class Sparse:
    """Many bounds without their zeros, since each joins only a few samples. Arrays are rows × (low, high)."""

    def __init__(self, parts: Sequence[tuple[Rows, int]]) -> None:
        """Each part comes with the number of its group."""
        count, width = sum(len(part.matrix) for part, _ in parts), parts[0][0].matrix.shape[1]
        self._ends, self._columns = np.zeros(count + 1, np.uint32), np.empty(count * width + 1, np.uint32)
        self._values, self._limits = np.empty(count * width + 1), np.empty((count, 2))
        self.groups, first = np.empty((count, 2), np.int64), 0
        for part, group in parts:
            own = slice(first, first := first + len(part.matrix))
            self._limits[own, 0], self._limits[own, 1], self.groups[own] = part.low, part.high, group
            _pack(np.ascontiguousarray(part.matrix, float), self._ends[own.start :], self._columns, self._values)

    def spare(self, trajectory: Array) -> Array:
        return _spare(self._ends, self._columns, self._values, self._limits, np.ascontiguousarray(trajectory, float))

    def gradients(self, chosen: Array, basis: Array, gives: Array) -> Array:
        """Of the `chosen` values of `spare`: by the weights of this basis, and then by each group's slack."""
        return _gradients(self._ends, self._columns, self._values, self.groups, chosen, basis, gives)


@compiled("void(f8[:, ::1], u4[::1], u4[::1], f8[::1])")
def _pack(matrix: Array, ends: Array, columns: Array, values: Array) -> None:
    end = np.uint64(ends[0])
    for index in range(len(matrix)):
        row, first, last = matrix[index], matrix.shape[1], -1
        for column in range(len(row)):
            first = min(first, column if row[column] else len(row))
            last = max(last, column if row[column] else -1)
        for column in range(first, last + 1):
            if row[column]:
                columns[end], values[end], end = column, row[column], end + np.uint64(1)
        ends[index + 1] = end


@compiled("f8[:, ::1](u4[::1], u4[::1], f8[::1], f8[:, ::1], f8[::1])")
def _spare(ends: Array, columns: Array, values: Array, limits: Array, trajectory: Array) -> Array:
    spare = np.empty(limits.shape)
    for row in range(len(limits)):
        total = 0.0
        for entry in range(ends[row], ends[row + 1]):
            total += values[entry] * trajectory[columns[entry]]
        spare[row, 0], spare[row, 1] = total - limits[row, 0], limits[row, 1] - total
    return spare


@compiled("f8[:, ::1](u4[::1], u4[::1], f8[::1], i8[:, ::1], b1[:, ::1], f8[:, ::1], f8[::1])")
def _gradients(
    ends: Array, columns: Array, values: Array, groups: Array, chosen: Array, basis: Array, gives: Array
) -> Array:
    size, count = basis.shape[1], 0
    rows = np.zeros((chosen.sum(), size + len(gives)))
    for row in range(len(chosen)):
        for side in range(2):
            if chosen[row, side]:
                gradient, count = rows[count], count + 1
                gradient[size + groups[row, side]] = gives[groups[row, side]]
                for entry in range(ends[row], ends[row + 1]):
                    value, mode = (1 - 2 * side) * values[entry], basis[columns[entry]]
                    for weight in range(size):
                        gradient[weight] += value * mode[weight]
    return rows
