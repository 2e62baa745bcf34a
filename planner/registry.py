"""Planners by name: the built-in ones, entry points, and module:factory."""

import difflib
import importlib
import os
import sys
import traceback
from collections.abc import Callable
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from planner.errors import InputError
from planner.protocol import Setup

ENTRY_POINTS = "exosim.planners"
BASELINES = {
    "fixed": "planner.baselines.fixed:Fixed",
    "spline": "planner.baselines.spline:Spline",
    "dmp": "planner.baselines.dmp:DMP",
    "kmp": "planner.baselines.paper:PlainKMP",
    "paper": "planner.baselines.paper:Paper",
}
BUILT_IN = BASELINES | {"lckmp": "planner.gait.lckmp:LCKMP"}


def planner_names() -> dict[str, str]:
    return {point.name: point.value for point in entry_points(group=ENTRY_POINTS)} | BUILT_IN


def target_of(name: str) -> str:
    """The module:factory that a planner's name stands for."""
    target = BUILT_IN.get(name.lower()) or (name if ":" in name else planner_names().get(name))
    if target is None:
        known = list(planner_names())
        nearest = "".join(f"; did you mean {match!r}?" for match in difflib.get_close_matches(name, known, 1))
        raise InputError(f"unknown planner {name!r}: use {', '.join(known)} or module:factory{nearest}")
    return target


def find_factory(name: str) -> Callable[[Setup], Any]:
    return load_callable(target_of(name), f"the planner {name!r}")


def load_callable(target: str, what: str) -> Callable[..., Any]:
    """`target` is module:name. The module is looked for among the installed packages, then in the current folder."""
    module, _, attribute = target.partition(":")
    if module in ("planner", "worlds", "hw") and Path(f"{module}.py").exists():
        raise InputError(f"{module}.py has the name of one of exosim's own packages; rename it, to my_{module}.py say")
    if target not in BUILT_IN.values() and os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        found: Callable[..., Any] = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == "<module>"]
        place = f"{own[0].filename}:{own[0].lineno}: " if own else ""
        raise InputError(f"{place}cannot load {what}: {type(error).__name__}: {error}") from error
    if not callable(found):
        raise InputError(f"{what} is not a function or class")
    return found
