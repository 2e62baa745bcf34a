"""Planners by name: the built-in ones, entry points, and module:factory."""

import difflib
import importlib
import os
import sys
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
    """A module is looked for among the installed packages, then in the current folder."""
    module, _, attribute = target_of(name).partition(":")
    if module in ("planner", "worlds", "hw") and Path(f"{module}.py").exists():
        raise InputError(f"{module}.py has the name of one of exosim's own packages; rename it, to my_{module}.py say")
    if name.lower() not in BUILT_IN and os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        factory: Callable[[Setup], Any] = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise InputError(f"cannot load the planner {name!r}: {type(error).__name__}: {error}") from error
    if not callable(factory):
        raise InputError(f"the planner {name!r} is not a function or class that takes a Setup")
    return factory
