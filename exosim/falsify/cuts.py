"""Ways to make a scenario smaller: stretches of its course, obstacles and settings that it might do without."""

import copy
import math
from collections.abc import Collection, Iterator
from itertools import accumulate
from pathlib import Path
from typing import Any

from exosim.scenario.building import resolve
from exosim.scenario.schema import Scenario
from exosim.scenario.world_keys import TurnSpec
from planner.registry import file_of

Cut = tuple[Any, ...]  # ("stretch", segment, piece), ("level", segment), ("obstacle", index) or ("key", *place)
CLOSE = 0.35  # metres to each side of the harm, within which a part is likely to be needed
SECTIONS = ("faults", "gait", "crutches", "device", "camera")
# What says which planner and device are on trial. Harm that remains without these is not the same harm.
ON_TRIAL = ("model", "urdf", "joints", "urdf_has_wearer")
WHOLE = ("turn", "chair")  # segments that are never cut
UNHARMED = {"outcome": ["arrived", "refused"], "joint_limit_violations": 0}


class Cuts:
    """Of one scenario, whose harm was at `x` along its course."""

    def __init__(self, scenario: Scenario, x: float) -> None:
        if scenario.world.generate:
            resolved = resolve(scenario)
            scenario = scenario.model_copy(update={"world": resolved.world, "wearer": resolved.wearer})
        unused = {"name", "description", "tags", "expect", "seeds", "grid"}
        self._data = scenario.model_dump(exclude_unset=True, exclude_none=True, exclude=unused)
        self._data["world"] = scenario.world.model_dump(exclude_defaults=True, exclude={"generated_from"})
        if file_of(scenario.planner):
            self._data["planner"] = str(Path(scenario.planner).absolute())
        self._x, self._stride = x, scenario.gait.stride
        self._segments, self._obstacles = (self._data["world"].get(name, []) for name in ("segments", "obstacles"))
        self._stretches = dict(self._cut_up())

    def groups(self) -> list[list[Cut]]:
        """Cuts that are worth trying together, with the likeliest first."""
        x, stretches = self._x, self._stretches.items()
        apart = {("obstacle", index): abs(thing["x"] - x) for index, thing in enumerate(self._obstacles)}
        things: list[Cut] = sorted(apart, key=apart.__getitem__)
        keys = [("key", name) for name in ("conditions", "wearer", "time_limit_s") if name in self._data]
        inner = [("key", name, key) for name in SECTIONS for key in self._data.get(name, {}) if key not in ON_TRIAL]
        skew = [("key", "world", "skew_deg")] * ("skew_deg" in self._data["world"])
        groups: list[list[Any]] = [
            [cut for cut, (near, _) in stretches if near > x + CLOSE][::-1],
            things[1:],
            [cut for cut, (_, far) in stretches if far < x - CLOSE][1:],
            [*keys, *inner, *skew],
            [("level", index) for index, part in enumerate(self._segments) if _has_relief(part)],
            things[:1],
        ]
        return [group for group in groups if group]

    def apply(self, cuts: Collection[Cut]) -> dict[str, Any]:
        """Plain data that `load_scenario` may or may not accept. It expects what the walk did not do: no harm."""
        data = copy.deepcopy(self._data)
        for _, *place in (cut for cut in cuts if cut[0] == "key"):
            (data.get(place[0], {}) if len(place) > 1 else data).pop(place[-1], None)
        gone = [stretch for cut, stretch in self._stretches.items() if cut in cuts]
        kept = [
            _moved(thing, sum(far - near for near, far in gone if far <= thing["x"]))
            for index, thing in enumerate(self._obstacles)
            if ("obstacle", index) not in cuts and not any(near <= thing["x"] < far for near, far in gone)
        ]
        world = data["world"] | {"segments": self._left_of_segments(cuts), "obstacles": kept}
        data["world"] = {key: value for key, value in world.items() if value != []}
        return {key: value for key, value in data.items() if value != {}} | {"expect": UNHARMED}

    def _cut_up(self) -> Iterator[tuple[Cut, tuple[float, float]]]:
        """A flight loses whole steps, and other ground whole strides, so that the feet fall much as they did."""
        starts = accumulate(map(_length, self._segments), initial=0.0)
        for index, (part, start) in enumerate(zip(self._segments, starts, strict=False)):
            length = _length(part) * (part["kind"] not in WHOLE)
            size = part.get("tread", length if part["kind"] == "gap" else self._stride)
            for piece in range(math.ceil(length / size - 1e-6)):
                yield ("stretch", index, piece), (start + piece * size, start + min((piece + 1) * size, length))

    def _left_of_segments(self, cuts: Collection[Cut]) -> list[dict[str, Any]]:
        lengths, left = [0.0] * len(self._segments), list[dict[str, Any]]()
        for cut, (near, far) in self._stretches.items():
            lengths[cut[1]] += (far - near) * (cut not in cuts)
        for index, (part, length) in enumerate(zip(self._segments, lengths, strict=True)):
            if part["kind"] in WHOLE:
                left.append(part)
            elif not length:
                continue
            elif ("level", index) in cuts or (part["kind"] == "flat" and "cross_deg" not in part):
                joins = left and left[-1]["kind"] == "flat" and "cross_deg" not in left[-1]
                left.append({"kind": "flat", "length": round(length + (left.pop()["length"] if joins else 0), 6)})
            elif part["kind"] == "stairs":
                left.append(part | {"steps": round(length / part["tread"])})
            else:
                left.append(part | {"length": round(length, 6)})
        return left


def _length(segment: dict[str, Any]) -> float:
    if segment["kind"] in WHOLE:
        return float(segment.get("size", TurnSpec.model_fields["size"].default) * (segment["kind"] == "turn"))
    return float(segment["steps"] * segment["tread"] if segment["kind"] == "stairs" else segment["length"])


def _has_relief(segment: dict[str, Any]) -> bool:
    return segment["kind"] not in WHOLE and segment.keys() != {"kind", "length"}


def _moved(thing: dict[str, Any], back: float) -> dict[str, Any]:
    places = {key: round(thing[key] - back, 6) for key in ("x", "appears_at") if key in thing}
    return {"kind": thing["kind"]} | thing | places
