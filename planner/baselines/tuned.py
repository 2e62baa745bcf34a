"""Each baseline's best of five values for its one option, when version 2 of the benchmark was frozen."""

from collections.abc import Mapping
from typing import Any

TUNED = {
    "swing_minimum_jerk": {"margin": 0.025},
    "swing_spline": {"margin": 0.025},
    "swing_dmp": {"margin": 0.0125},
    "swing_kmp": {"margin": 0.05},
    "swing_lckmp": {"margin": 0.0625},
    "fixed": {"lift": 0.33},
    "spline": {"margin": 0.06},
    "dmp": {"lift": 0.28},
    "kmp": {"lift": 0.14},
    "paper": {"lift": 0.33},
}


def untuned(planner: str, options: Mapping[str, Any]) -> str:
    """What to say of a baseline that keeps the default of the first release; empty for any other planner."""
    name = planner.lower()
    if name not in TUNED or name.startswith("swing_") or options:
        return ""
    ((key, value),) = TUNED[name].items()
    return (
        f"{name} runs with its released default {key}; the benchmark's tuned value is planner_options.{key}={value:g}"
    )
