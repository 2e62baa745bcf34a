"""Planners by name: the built-in ones, entry points, module:factory and file.py:factory."""

import difflib
import importlib
import importlib.machinery
import importlib.util
import os
import sys
import traceback
import zlib
from collections.abc import Callable, Mapping
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from planner.errors import InputError
from planner.options import options_of, require_known

ENTRY_POINTS = "exosim.planners"
BASELINES = {
    "fixed": "planner.baselines.fixed:Fixed",
    "spline": "planner.baselines.spline:Spline",
    "dmp": "planner.baselines.dmp:DMP",
    "kmp": "planner.baselines.paper:PlainKMP",
    "paper": "planner.baselines.paper:Paper",
}
SWINGS = {
    f"swing_{name}": f"planner.baselines.swings:{name}" for name in ("minimum_jerk", "spline", "dmp", "kmp", "lckmp")
}
POLICIES = {"learned": "exosim.envs.learned:learned", "ppo": "exosim.envs.ppo:ppo"}
BUILT_IN = BASELINES | {"lckmp": "planner.gait.lckmp:LCKMP"} | POLICIES | SWINGS
JOINT_POLICY = "exosim.envs.adapters:JointPolicy"


def planner_names() -> dict[str, str]:
    return {point.name: point.value for point in entry_points(group=ENTRY_POINTS)} | BUILT_IN


def target_of(name: str) -> str:
    """The module:factory that a planner's name stands for."""
    target = BUILT_IN.get(name.lower()) or (name if ":" in name else planner_names().get(name))
    if target is None:
        known = list(planner_names())
        nearest = "".join(f"; did you mean {match!r}?" for match in difflib.get_close_matches(name, known, 1))
        raise InputError(
            f"unknown planner {name!r}: use {', '.join(known)}, module:factory or file.py:factory{nearest}"
        )
    return target


def find_factory(name: str, options: Mapping[str, Any] | None = None) -> Callable[..., Any]:
    """It takes a Setup, and these `options` as keywords."""
    factory = load_callable(target_of(name), f"the planner {name!r}")
    require_known(options or {}, options_of(factory) if options else None, f"{name}: planner_options")
    return factory


def file_of(target: str) -> Path | None:
    """If the target is file.py:name."""
    module = target.rpartition(":")[0]
    return Path(module) if module.lower().endswith(".py") else None


def _import_file(path: Path) -> ModuleType:
    """Under a name of its own, so that it hides nothing and nothing hides it. It may import what lies beside it."""
    path = path.resolve(strict=True)
    name = f"exosim_file_{zlib.crc32(os.fsencode(path)):08x}"
    if name not in sys.modules:
        sys.path += [str(path.parent)] * (str(path.parent) not in sys.path)
        loader = importlib.machinery.SourceFileLoader(name, str(path))
        spec = importlib.util.spec_from_file_location(name, path, loader=loader)
        assert spec is not None
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def load_callable(target: str, what: str) -> Callable[..., Any]:
    """`target` is file.py:name, or module:name for a module that is installed or else in the current folder."""
    (module, _, attribute), file = target.rpartition(":"), file_of(target)
    if module in ("planner", "worlds", "hw") and Path(f"{module}.py").exists():
        raise InputError(f"{module}.py has the name of one of exosim's own packages; rename it, to my_{module}.py say")
    if target not in BUILT_IN.values() and os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        found: Callable[..., Any] = getattr(_import_file(file) if file else importlib.import_module(module), attribute)
    except Exception as error:
        own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == "<module>"]
        place = f"{own[0].filename}:{own[0].lineno}: " if own else ""
        raise InputError(f"{place}cannot load {what}: {type(error).__name__}: {error}") from error
    if not callable(found):
        raise InputError(f"{what} is not a function or class")
    return found
