"""The default planner: footsteps several ahead, then LC-KMP for the four joints of the next step."""

from collections.abc import Iterator

from planner.gait.footsteps import Footstep, choose_footsteps
from planner.gait.generator import Generator
from planner.gait.refusals import why_no_step
from planner.protocol import Refusal, Setup, Situation, Step

# How many footholds are tried, and how many metres apart: the best few, then some quite unlike them.
FOOTSTEPS_TRIED = ((4, 0.018), (8, 0.08))


class LCKMP:
    def __init__(self, setup: Setup) -> None:
        self.setup, self._generator = setup, Generator(setup)

    def plan(self, situation: Situation) -> Iterator[Step | Refusal]:
        footsteps = [] if situation.blind and situation.stance.moving else choose_footsteps(situation, self.setup)
        if footsteps:
            footsteps = [self._generator.evenest(situation, footsteps), *footsteps]
        failure = ""
        # In mid-stride there is time for one foothold, and a foot lands less exactly. The others are tried from rest.
        for footstep in [f for f in footsteps[:1] if not f.tight] if situation.stance.moving else _spread(footsteps):
            for step in self.steps_to(situation, footstep, self.setup.preferences.step_height):
                if isinstance(step, Step):
                    yield step
                else:
                    failure = failure or step.reason
        yield Refusal(why_no_step(situation, self.setup, failure or "no step passed the check" * bool(footsteps)))

    def steps_to(
        self, situation: Situation, footstep: Footstep, lift: float, margin: float = 1.0
    ) -> Iterator[Step | Refusal]:
        """Steps to this foothold, the quickest first, or why there is none."""
        return self._generator.steps_to(situation, footstep, lift, margin)


def _spread(footsteps: list[Footstep]) -> list[Footstep]:
    """The best few that differ enough for one to succeed where another failed."""
    kept: list[Footstep] = []
    for count, apart in FOOTSTEPS_TRIED:
        for footstep in footsteps:
            unlike = all(k.swing != footstep.swing or abs(k.landing.sole - footstep.landing.sole) > apart for k in kept)
            if unlike and len(kept) < count:
                kept.append(footstep)
    return kept
