"""What each clinical test needs of its course."""

from exosim.scenario.schema import Scenario
from exosim.scenario.yamlfile import Place
from worlds.geometry import World

SIX_MINUTES = 360.0
TIMED_STRETCH, RUN_UP = 10.0, 2.0  # metres in the middle of the course that are timed, and the least to either side
FASTEST = 0.5  # m/s, for which a six-minute walk's route must be long enough unless more is asked for


def unfit_for_its_test(scenario: Scenario, world: World | None) -> tuple[Place, str] | None:
    """`world` is None if it is generated."""
    place, test = ("clinical_test",), scenario.clinical_test
    if not test:
        return None
    if world is None:
        return place, "a clinical test needs its course written out, and not a generated one"
    if test == "timed_up_and_go" and not (all(world.chairs) and world.turns):
        return place, "Timed Up and Go needs a chair as the first segment and as the last, and a turn between them"
    if test == "ten_metre_walk" and (world.turns or world.end < TIMED_STRETCH + 2 * RUN_UP):
        return place, f"the 10 m walk needs a straight course of {TIMED_STRETCH + 2 * RUN_UP:g} m, for a flying start"
    needed = SIX_MINUTES * max(scenario.gait.speed or 0, FASTEST)
    if test == "six_minute_walk" and world.end < needed:
        return (
            place,
            f"the route is {world.end:.0f} m long, and might end within the six minutes: it needs {needed:.0f} m",
        )
    return None
