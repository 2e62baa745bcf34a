"""Kernelized movement primitives with linear bounds, on your own arrays. See docs/kmp.md."""

from planner.kmp.primitive import KMP, fit, fuse
from planner.kmp.problem import InfeasibleError

__all__ = ["KMP", "InfeasibleError", "fit", "fuse"]
