"""A user's own sensor, `camera.model`, in place of the built-in one."""

import inspect
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from planner.errors import InputError
from planner.kinematics import Array
from planner.registry import load_callable

FURTHEST = 65.535  # metres that a frame of millimetres can hold


class SensorModel:
    """`name` is module:function, of `measure(depth, rng)`: true metres in, measured metres out."""

    def __init__(self, name: str, rng: np.random.Generator) -> None:
        self._name, self._rng = name, rng
        self._measure: Callable[..., Any] = load_callable(name, f"the camera.model {name!r}")

    def measure(self, depth: Array) -> Array:
        """uint16 millimetres, 0 where there is no reading."""
        try:
            with np.errstate(invalid="ignore"):  # sums on the infinite depths are the model's own affair
                found = self._measure(depth, self._rng)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            own = [frame for frame in frames if frame.filename == frames[0].filename]
            place = f"{own[-1].filename}:{own[-1].lineno}" if own else self._place
            raise InputError(f"{place}: the camera.model raised {type(error).__name__}: {error}") from error
        if problem := _problem(found, depth.shape):
            raise InputError(f"{self._place}: the camera.model {problem}")
        return np.where((found > 0) & (found < FURTHEST), np.rint(found * np.float32(1000)), 0).astype(np.uint16)

    @property
    def _place(self) -> str:
        code = getattr(inspect.unwrap(self._measure), "__code__", None)
        return f"{code.co_filename}:{code.co_firstlineno}" if code else self._name


def _problem(found: Any, shape: tuple[int, ...]) -> str | None:
    if not isinstance(found, np.ndarray) or found.dtype.kind != "f":
        kind = f"an array of {found.dtype}" if isinstance(found, np.ndarray) else f"a {type(found).__name__}"
        return f"returned {kind}; it must return metres, as an array of floats"
    if found.shape != shape:
        return f"returned the shape {found.shape}; it must keep {shape}"
    if count := np.count_nonzero(np.isnan(found)):
        return f"returned NaN in {count} pixels; write 0 where there is no reading"
    return None
