"""Observations in, situations out: which step each frame belongs to, and what is done at each step's end."""

from dataclasses import replace

import numpy as np

from planner.body import Side
from planner.errors import FaultError
from planner.kinematics import Array, Foothold, foot_pitches
from planner.lag import LagEstimate
from planner.lanes import Lanes
from planner.perception.image import Image
from planner.perception.leaning import as_read, upright_joints, upright_mount, upright_step
from planner.perception.mapper import Mapper
from planner.perception.placement import Placement
from planner.perception.pose import soles
from planner.perception.registration import Fit
from planner.perception.settings import MapSettings
from planner.perception.spot import clear_on_the_map, on_the_spot
from planner.perception.underway import Underway, foreseen_stance
from planner.perception.verges import Verges
from planner.perception.watch import Watch
from planner.protocol import Glimpse, Observation, Request, Setup, Situation, Step

JOIN_TOLERANCE = 0.011  # seconds by which the frame at the join of two steps may come early
NOISY = 0.012  # metres of depth error at 1 m above which a refusal mentions it


class Tracker:
    def __init__(self, setup: Setup, settings: MapSettings | None = None) -> None:
        self._body, self._settings = setup.body, settings or MapSettings()
        self._lean = setup.body.arms.lean
        self._placement = Placement(replace(setup, mount=upright_mount(setup.mount, self._lean)), self._settings)
        self._mapper, self._watch = Mapper(self._placement, self._settings), Watch(self._settings)
        self.calibration = self._placement.calibration
        self._lag = LagEstimate(setup.limits.lag, float(np.mean(setup.limits.delay)))
        self._verges = Verges(setup.body) if setup.body.arms.planted else None
        self._support_before = self._placement.support
        self._underway: Underway | None = None
        self._midway = False  # the last observation came from the middle of that step
        self._queued: Step | None = None
        self._seen = 0  # glimpses since the last observation
        self._on_the_spot = False  # the map has been left, and the next walk begins a new one
        self._last_swing: Side | None = None  # of a step on the spot
        self._clear = 0.0  # all round, before that step
        self._mapped = np.inf  # the most of it that the map bore out, until the wearer moves

    def stepped(self, step: Step) -> None:
        """A step that is announced while another is under way follows it without a pause."""
        step = upright_step(step, self._lean)
        if self._midway:
            self._queued = step
        else:
            self._begin(Underway(step))

    def stayed(self) -> None:
        """The step last announced was not taken after all."""
        self._placement.support, self._underway = self._support_before, None

    def see(self, glimpse: Glimpse) -> None:
        """Take in the next of the glimpses that the next observation will hold, so that it leaves less to do."""
        underway, queued = self._underway, self._queued
        self._seen, glimpse = self._seen + 1, replace(glimpse, joints=upright_joints(glimpse.joints, self._lean))
        if queued and underway:
            underway.step = underway.step.onward or underway.step
            if (glimpse.elapsed or 0) > underway.step.duration - JOIN_TOLERANCE:  # it ends one and begins the other
                self._queued = None
                self._arrive(glimpse)
                start = underway.handed_over(glimpse, float(np.mean(self._lag.range)), self._lag.delay)
                return self._begin(Underway(queued, start))
        # In a bow, the camera shows little but the wearer's own feet.
        if not (self._on_the_spot or (underway and underway.bowed(glimpse))):
            self._follow(glimpse)
        if underway:
            underway.glimpses.append(glimpse)

    def update(self, observation: Observation) -> Situation:
        """The stance as it is; or, from the middle of a step, as it will be at the end of its way onward."""
        joints = upright_joints(observation.joints, self._lean)
        spot = observation.request if observation.request and observation.request.on_the_spot else None
        if not (self._placement.feet or spot):
            self._mapper.start(replace(observation, joints=joints))
        self._queued = None if observation.dropped else self._queued
        for glimpse in observation.glimpses[self._seen :]:
            self.see(glimpse)
        self._seen = 0
        if self._queued:
            raise FaultError("one step ran into the next, but the backend gave no glimpse at their join")
        last = Glimpse(observation.frame, joints, observation.time, observation.elapsed)
        self._midway = last.elapsed is not None
        if self._on_the_spot:
            self._end_spot_step()
        if self._on_the_spot and not spot:
            self._begin_a_map(replace(observation, joints=joints))
        found = self._foresee(last) if self._midway else self._at_spot(last, spot) if spot else self._arrive(last)
        views, self._mapper.views = self._mapper.views, {}
        if not self._on_the_spot:
            view = views.get(observation.time)
            verges = self._verges.look(observation.frame, view, found.lanes) if self._verges else None
            found = replace(
                found, lanes=replace(found.lanes, verges=verges), request=None if spot else observation.request
            )
        learned = replace(
            found, stance=as_read(found.stance, self._lean), lag=self._lag.range, doubt=self._doubt(), views=views
        )
        return replace(learned, finish=observation.finish, observation=observation, on_rail=observation.on_rail)

    def carry(self, joints: Array, lanes: Lanes) -> complex:
        """The hip between two frames of a walk that announces no steps."""
        return self._placement.carry(upright_joints(joints, self._lean), lanes)

    def _at_spot(self, last: Glimpse, request: Request) -> Situation:
        if self._placement.feet and not self._on_the_spot:
            self._mapped = clear_on_the_map(self._arrive(last, wary=False))  # no other step could go round a doubt
        self._on_the_spot, request = True, replace(request, clear=min(request.clear, self._mapped))
        found = on_the_spot(self._placement, last, request, self._watch.blindness(last))
        self._clear = found.request.clear if found.request else 0.0
        return replace(found, last_swing=self._last_swing)

    def _end_spot_step(self) -> None:
        if done := self._underway:
            self._lag.learn(done.step, done.glimpses)
            self._underway, self._last_swing, self._mapped = None, done.step.swing, np.inf

    def _begin_a_map(self, first: Observation) -> None:
        placement, self._on_the_spot, self._last_swing = self._placement, False, None
        calibrated, placement.pitch, placement.roll = self._mapper.lanes is not None, 0.0, 0.0
        self._mapper, self._verges = Mapper(placement, self._settings), self._verges and Verges(self._body)
        self._mapper.start(first)
        if calibrated:
            self._mapper.resume(self._clear - self._body.lane)

    def _begin(self, underway: Underway) -> None:
        self._support_before, self._underway = self._placement.support, underway
        self._placement.support = underway.step.swing.other

    def _follow(self, glimpse: Glimpse) -> None:
        """Take in a frame of the step under way."""
        underway, placement = self._underway, self._placement
        glimpse = self._with_ankles(glimpse, both_down=glimpse.elapsed is None)
        if not self._watch.blindness(glimpse) and (fit := self._mapper.look(glimpse)[1]) and not fit.lost and underway:
            low, high = (share * underway.step.duration for share in self._settings.single_support)
            underway.pitches.append(placement.pitch)
            if low < (glimpse.elapsed or 0) < high:
                underway.felt += placement.feel(glimpse.joints, placement.support)

    def _arrive(self, last: Glimpse, wary: bool = True) -> Situation:
        """Both feet are down. Learn from the step that brought them there, and stand them on the map."""
        placement, mapper = self._placement, self._mapper
        done, self._underway, last = self._underway, None, self._with_ankles(last, both_down=True)
        if done:
            self._lag.learn(done.step, done.glimpses, done.start)
        if done and done.felt:
            middle = placement.hold.sole.real + (self._body.toe - self._body.heel) / 2
            self.calibration.felt(placement.support, float(np.mean(done.felt)), middle)
        image, fit, blind = self._look_last(last)
        lean = float(np.mean((done and done.pitches) or placement.pitch))
        if done and (done.pitches or (fit and not fit.lost)):
            self.calibration.step_taken(lean)
        joints = self.calibration.corrected(last.joints)
        hip, ankles = placement.hip_and_ankles(joints)
        under = soles(self._body, ankles, foot_pitches(joints, placement.pitch))
        scene = mapper.describe(last.frame, image, hip, ankles) if image else None
        mapper.level(hip, lean)
        wary &= done is not None or mapper.lanes is None  # or else this is a second look, after no step was found
        lanes = mapper.survey(hip.real, under, wary)
        stance = placement.stand(last.joints, lanes)
        if done:
            self.calibration.feet_level(stance, self._body, placement.roll)
        return Situation(stance, lanes, scene, blind=blind)

    def _foresee(self, last: Glimpse) -> Situation:
        underway, placement, last = self._underway, self._placement, self._with_ankles(last)
        assert underway is not None and last.elapsed is not None
        if underway.start is None:  # setting off, the lag may still be only the data sheet's
            self._lag.learn(underway.step, [*underway.glimpses, last])
        image, _, blind = self._look_last(last)
        hip, ankles = placement.hip_and_ankles(self.calibration.corrected(last.joints))
        scene = self._mapper.describe(last.frame, image, hip, ankles[[placement.support]]) if image else None
        feet = Foothold.stack(placement.feet)
        lanes = self._mapper.survey(hip.real, soles(self._body, feet.ankle(self._body), feet.slope), wary=True)
        lag, began = float(np.mean(self._lag.range)), last.time - last.elapsed
        stance = foreseen_stance(
            underway, placement.hold_on(lanes), lanes, self._body, self.calibration.bias, lag, began
        )
        if underway.deviation(last, lag, self._lag.delay) > self._settings.stumble:
            blind = "the legs are not following the step: a foot may have caught"
        if self._body.arms.planted and np.hypot(placement.pitch, placement.roll) > self._settings.rocked:
            blind = "the trunk is not as the step would have it, and crutches could not right it in the next"
        return Situation(stance, lanes, scene, blind=blind)

    def _with_ankles(self, glimpse: Glimpse, both_down: bool = False) -> Glimpse:
        return replace(glimpse, joints=self._placement.with_ankles(glimpse.joints, self._mapper.lanes, both_down))

    def _look_last(self, last: Glimpse) -> tuple[Image | None, Fit | None, str]:
        """The frame that a decision rests on, and why it is of no use if it is not."""
        if blind := self._watch.blindness(last):
            return None, None, blind
        image, fit = self._mapper.look(last)
        lost = "the frame does not fit the map: the wearer has leaned or slipped, or the ground has changed"
        return image, fit, lost if fit and fit.lost else ""

    def _doubt(self) -> str:
        noise = self.calibration.noise
        return f"the camera is noisy: its depth errs by {1000 * noise:.0f} mm at 1 m" if noise > NOISY else ""
