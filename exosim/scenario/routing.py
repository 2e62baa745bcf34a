"""What is wrong with a route's turns and chairs, where each is right by itself."""

import math
from collections.abc import Iterator

from exosim.scenario.building import MOST_TURNS, build_world
from exosim.scenario.schema import Scenario, Wearer
from exosim.scenario.world_keys import WorldSpec
from exosim.scenario.yamlfile import Place
from planner.body import Body
from planner.errors import InputError
from planner.kinematics import seated_legs
from worlds.geometry import World
from worlds.route import crossings

OFF_CENTRE = 0.23  # metres by which a wearer may be off the middle of a landing as they turn
PERCHED = math.radians(50)  # of the thighs from the vertical; on a higher seat the wearer would slide off

Problem = tuple[Place, str]


def misrouted(spec: WorldSpec, world: World, wearer: Wearer) -> Problem | None:
    body = Body(**wearer.sizes)
    return next(_of_chairs(spec, body), None) or next(_of_turns(spec, world, body), None)


def require_straight(scenario: Scenario, what: str) -> None:
    if any(segment.kind in ("turn", "chair") for segment in scenario.world.segments):
        raise InputError(
            f"{scenario.name}: world.segments: {what} cannot carry the requests that turns and chairs need"
        )


def _of_chairs(spec: WorldSpec, body: Body) -> Iterator[Problem]:
    segments = spec.segments
    for index, chair in enumerate(segments):
        if chair.kind != "chair":
            continue
        place: Place = ("world", "segments", index)
        if 0 < index < len(segments) - 1:
            yield place, "a chair must be the first segment or the last"
        beside = segments[index - 1 if index else min(1, len(segments) - 1)]
        if beside.kind != "turn" and (beside.kind != "flat" or beside.cross_deg):
            yield place, f"a chair stands on a level floor: put a flat {'before' if index else 'after'} it"
        if seated_legs(body, chair.height)[0] < PERCHED:
            yield (*place, "height"), "the seat is too high for this wearer to sit on with their feet on the floor"


def _of_turns(spec: WorldSpec, world: World, body: Body) -> Iterator[Problem]:
    turns = [(index, segment) for index, segment in enumerate(spec.segments) if segment.kind == "turn"]
    if len(world.turns) > MOST_TURNS:
        yield ("world", "segments"), f"the route has {len(world.turns)} turns; the limit is {MOST_TURNS}"
    if turns and spec.skew_deg:
        yield ("world", "skew_deg"), "a route with turns cannot be skewed"
    least = math.ceil(20 * 2 * (math.hypot(body.toe, body.lane + body.foot_width / 2) + OFF_CENTRE)) / 20
    for index, turn in turns:
        if turn.size < least:
            yield ("world", "segments", index, "size"), f"too small to turn on: this wearer needs {least:g} m"
    for earlier, later in crossings(world):
        laid = (build_world(spec.model_copy(update={"segments": spec.segments[: index + 1]})) for index, _ in turns)
        index = next((index for (index, _), part in zip(turns, laid, strict=True) if part.end > later.start), 0)
        stretch = f"its own stretch from {earlier.start:.1f} to {earlier.end:.1f} m"
        yield ("world", "segments", index), f"after this turn the route runs into {stretch}"
