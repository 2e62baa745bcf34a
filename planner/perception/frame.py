"""In the first release, a backend could make its frames only with these names, so they stay."""

from planner.frame import DepthFrame, Intrinsics

__all__ = ["DepthFrame", "Intrinsics"]
