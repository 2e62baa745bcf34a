"""The bounds that the ground sets on the swing foot, each in metres and under what it requires."""

import numpy as np

from planner.body import Body
from planner.gait.generator.legs import Legs
from planner.gait.generator.phases import Phases
from planner.gait.generator.settings import Rolling
from planner.gait.generator.task import SAME, SAMPLES, USUAL_LIFT, Task
from planner.kinematics import Array, Foothold, Values, foot_outline, smoothstep, turn
from planner.kmp.rows import Rows
from planner.lanes import CELL, toe_overhangs

GRADE_BASE = 0.04  # metres over which the floor's grade is taken
RISES = np.diff(SAME, axis=0)  # from each sample to the next


class Footwork:
    def __init__(self, task: Task, phases: Phases, body: Body, settings: Rolling) -> None:
        self._task, self._phases, self._body, self._settings = task, phases, body, settings
        heel, self._toe = foot_outline(body)[:2]
        self._sole, self._floor_margin = np.linspace(heel, self._toe, 3), self._margin_over_floor()

    def bounds(self, legs: Legs) -> dict[str, Rows]:
        task, phases = self._task, self._phases
        return {
            "the toe must not slide as the foot peels": self._peeling(legs),
            "the heel must stay down until the weight has left it": self._staying(legs),
            "the heel must not sink back as the foot peels": self._rising(legs),
            "the ankle must draw away from a toe on its tip": self._letting_go(legs),
            "the toe must rise before it moves away": self._near(
                legs, task.origin, True, phases.leaving, phases.obstructed
            ),
            "a deeply bent leg must lift its foot first": self._unhooking(legs),
            "the ankle must be lifted by the step height": self._lifted(legs),
            "the sole must clear the floor": self._over_floor(legs),
            "the toe must rise from the plane that it stood on": self._off_plane(legs),
            "the toe must not overshoot its place": self._not_beyond(legs),
            "the foot must come down on its place": self._near(legs, task.landing, phases.toe_first, phases.arriving),
            "the foot must not slide as it settles": self._settling(legs),
        }

    def behind_edge(self, legs: Legs, first: int) -> Rows:
        """A sole that rolls over an edge would push the other foot back if its ankle vaulted that edge."""
        origin = self._task.origin
        peel = SAMPLES[first : self._phases.off + 1] if toe_overhangs(self._body, origin.front) else SAMPLES[:0]
        steepest = np.pi / 2 - self._settings.vault_room * self._task.room
        arm = (legs.ankle[:, peel] - origin.pivot(True)) * turn(steepest - np.pi - origin.slope)
        return legs.rows(peel, arm.imag, 0.0)

    def _peeling(self, legs: Legs) -> Rows:
        """A foot that would wedge may not be pushed forward at all."""
        phases, settings = self._phases, self._settings
        peel = SAMPLES[1 : phases.off + 1]
        drawn = (
            phases.obstructed
            * settings.draw_back
            * smoothstep((peel - phases.flat) / (phases.off - phases.flat) / settings.drawn_by)
        )
        pushed = settings.toe_slide * (1 - phases.wedging)
        slides = (
            drawn - pushed,
            drawn + settings.toe_slide - phases.obstructed * (settings.toe_slide - settings.drawn_slide),
        )
        return self._rolling(legs, peel, self._task.origin, phases.pivot, legs.ankle[0, 0], slides)

    def _staying(self, legs: Legs) -> Rows:
        flat, height = SAMPLES[1 : self._phases.flat + 1], legs.ankle.imag
        return legs.rows(flat, -height[:, flat], -height[0, 0] - self._settings.press / 2)

    def _rising(self, legs: Legs) -> Rows:
        off = self._phases.off
        return legs.sums(RISES[:off], legs.ankle.imag, -self._settings.sinking / off)

    def _settling(self, legs: Legs) -> Rows:
        """A step down comes down plumb. Its heel lands early, and rolling on would push the rear foot back."""
        phases, landing, ankle = self._phases, self._task.landing, legs.ankle[0]
        slide = self._settings.toe_slide if phases.toe_first else self._settings.heel_slide
        settle = SAMPLES[phases.on : -1]
        share, struck = phases.lowered, 0.0
        if self._task.leads and self._task.to_rest:  # so does one on crutches, until its heel is down
            share, struck = 1.0, (landing.ankle(self._body, max(legs.pitch[0, -1] - landing.slope, 0)) - ankle[-1]).imag
        plumb = share * (not phases.toe_first) * np.maximum((ankle[settle] - ankle[-1]).imag - struck, 0)
        slides = plumb - slide, plumb + slide
        return self._rolling(legs, settle, landing, landing.pivot(phases.toe_first), ankle[-1], slides)

    def _rolling(
        self, legs: Legs, samples: Array, hold: Foothold, pivot: complex, resting: complex, slides: tuple[Values, ...]
    ) -> Rows:
        """The ankle keeps the distance from the pivot that it has when `resting`, and stays above where it is flat.

        `slides` are the least and the most that the pivot may be drawn towards the ankle's side.
        """
        ankle = legs.ankle[:, samples]
        arm = (ankle - pivot) * turn(-hold.slope)
        # The more nearly the ankle is over the pivot, the further a small stray makes the pivot slide.
        gain = 1 / np.maximum(np.abs(arm[0].real / np.abs(arm[0])), self._settings.least_cosine)
        lowest = min(self._body.foot_height, hold.height_of(resting)) - self._settings.press
        sliding = legs.rows(samples, gain * (np.abs(arm) - abs(resting - pivot)), *slides)
        return Rows.join([sliding, legs.rows(samples, hold.height_of(ankle), lowest)])

    def _letting_go(self, legs: Legs) -> Rows:
        """A foot on its tip is a strut, and stays down until the ankle has drawn away from it."""
        (away, after), reach = self._settings.release, np.abs(legs.ankle - self._phases.pivot)
        free = self._phases.free[after:]
        over = int(np.argmax(np.append(legs.ankle[0, free[1:]].real > self._phases.pivot.real, True)))
        samples = free[[0, over * bool(self._task.ends)]]
        passing = self._settings.passing if self._task.ends else away  # a steady step must change smoothly with stride
        if self._task.leads and self._task.from_rest:  # a short step on crutches has no room for that
            samples, passing = free[[0, 0]], away
        return legs.rows(samples, reach[:, samples], reach[0, 0] + np.array([away, passing]))

    def _unhooking(self, legs: Legs) -> Rows:
        """Swung only forward, such a leg keeps the weight, and the body vaults over its foot."""
        phases, (rise, after) = self._phases, self._settings.unhook
        share = max(phases.deep, self._settings.unhook_from_rest * self._task.from_rest)
        risen = np.zeros((int(share > 0), len(SAMPLES)))
        risen[:, [phases.off, phases.off + after]] = -1, 1
        return legs.sums(risen, legs.ankle.imag, share * rise)

    def _near(self, legs: Legs, hold: Foothold, on_toe: bool, share: Array, obstructed: float = 0.0) -> Rows:
        """Just off the ground, the corner that touches stays near its place; an obstructed toe stays behind it."""
        settings, near, share = self._settings, self._phases.free[share < 1], share[share < 1]
        corner = legs.point(complex(hold.front if on_toe else -hold.back, -self._body.foot_height))[:, near]
        freed = share**settings.stray_power
        room = np.where(share > 0, settings.stray[0], settings.toe_slide) + settings.stray[1] * freed
        ahead = room * (1 - obstructed) + obstructed * (settings.obstructed_stray * freed - settings.draw_back)
        return legs.rows(near, corner.real - hold.pivot(on_toe).real, -room - obstructed * settings.draw_back, ahead)

    def _lifted(self, legs: Legs) -> Rows:
        free, height = self._phases.free, legs.ankle.imag
        peak = free[[height[0, free].argmax()]]
        lift = self._task.lift + self._settings.press * (self._task.lift > USUAL_LIFT)  # a step may end that far in
        return legs.rows(peak, height[:, peak], self._task.origin.ankle(self._body).imag + lift)

    def _off_plane(self, legs: Legs) -> Rows:
        """At a crest the floor falls away, but the toe may be further from it than the map says."""
        origin, settings = self._task.origin, self._settings
        rising = self._phases.free[1 : settings.rising + 1] if origin.front > self._body.toe - CELL else SAMPLES[:0]
        least = settings.floor_margin * np.arange(1, len(rising) + 1) / settings.rising - settings.bearing
        return legs.rows(rising, origin.height_of(legs.point(self._toe)[:, rising]), least)

    def _not_beyond(self, legs: Legs) -> Rows:
        free, landing = self._phases.free, self._task.landing
        furthest = landing.sole.real + self._body.toe * np.cos(landing.slope) + self._settings.overshoot
        return legs.rows(free, -legs.point(self._toe)[:, free].real, -furthest)

    def _margin_over_floor(self) -> Array:
        """At each free sample."""
        task, phases, settings, floor = self._task, self._phases, self._settings, self._task.course.height
        freed = np.minimum(phases.leaving, phases.arriving) ** settings.ramp_power
        margin = settings.floor_margin * task.room * freed - settings.press
        # Where a foot bridges a change of slope, its pivot lies a little under the map, and may start from there.
        for pivot, share in ((phases.pivot, phases.leaving), (task.landing.pivot(phases.toe_first), phases.arriving)):
            margin -= max(float(floor(pivot.real)) - pivot.imag, 0) * (1 - share)
        return np.asarray(margin)

    def _over_floor(self, legs: Legs) -> Rows:
        """Each point of the sole stays above the floor's tangent beneath it."""
        phases, settings, floor = self._phases, self._settings, self._task.course.height
        sole, margin = legs.outline(phases.free, self._sole), self._floor_margin
        under = sole[0].real
        grade = (floor(under + GRADE_BASE / 2) - floor(under - GRADE_BASE / 2)) / GRADE_BASE
        uphill = settings.uphill_margin * np.maximum(grade, 0) * (phases.leaving * phases.arriving)[:, None]
        return legs.clear(
            phases.free, sole.imag - floor(under) - grade * (sole.real - under) - margin[:, None] - uphill
        )
