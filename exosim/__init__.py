"""exosim: a testbed for terrain-adaptive exoskeleton gait planners.

The names in `__all__` are the public API (docs/api.md). Each is loaded when it is first used.
"""

import importlib
import importlib.util
from pathlib import Path
from typing import Any

from exosim.registration import register_with_gymnasium

_PUBLIC = {
    "planner.body": ("Body", "Limits", "Mount", "Preferences", "Side"),
    "planner.errors": ("FaultError", "InputError", "PlannerError"),
    "planner.protocol": (
        "Backend",
        "Glimpse",
        "Observation",
        "Planner",
        "Refusal",
        "Request",
        "Setup",
        "Situation",
        "Stance",
        "Step",
    ),
    "planner.frame": ("DepthFrame", "Intrinsics"),
    "planner.lanes": ("Lanes",),
    "planner.gait.lckmp": ("LCKMP",),
    "planner.gait.swing": ("SwingPlanner", "SwingTask"),
    "planner.gait.generator.draft": ("Draft",),
    "planner.gait.footsteps": ("Footstep", "footstep_at"),
    "planner.gait.check": ("check_step",),
    "planner.walk": ("Pilot", "StepRecord", "walk"),
    "exosim.scenario.loading": ("load_scenario",),
    "exosim.runs.runner": ("run",),
    "exosim.runs.folder": ("read_run",),
    "exosim.envs.adapters": ("FootstepPolicy", "JointPolicy", "PlannerAgent"),
    "exosim.envs.video": ("RecordVideo",),
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = [*_HOME]


def __getattr__(name: str) -> Any:
    if name == "kmp":
        return importlib.import_module("exosim.kmp")
    if name not in _HOME:
        raise AttributeError(f"module 'exosim' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOME[name]), name)


def _refuse_shadows() -> None:
    """Our sibling packages have common names, and a user's planner.py comes first on the path."""
    home = Path(__file__).resolve().parent.parent
    for name in ("planner", "worlds", "hw"):
        spec = importlib.util.find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve() != home / name / "__init__.py":
            raise ImportError(f"{spec.origin} hides exosim's own `{name}` package; rename it, to my_{name} say")


_refuse_shadows()
register_with_gymnasium()
