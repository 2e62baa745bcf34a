"""The simulated exoskeleton behind the ROS topics of the paper's authors, with a referee and a run folder."""

import json
import math
import queue
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from exosim.export.messages import SensorMessages
from exosim.runs.folder import RunWriter
from exosim.runs.runner import simulate, terminate_as_interrupt
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.routing import require_straight
from exosim.scenario.schema import Scenario
from exosim.sim.simulation import TICK
from hw.codec import DRIVEN, Codec
from hw.ros import camera, sensing
from hw.ros.backend import ANGLE, BYTE, STATUS, SWING, TEXT, TRAJECTORY, Status
from hw.ros.node import Node, resolved
from hw.ros.topics import message, types
from hw.ros.waypoints import ARRAY, array_message, motion_through
from planner.body import Side
from planner.frame import DepthFrame
from planner.gait.check.joints import check_limits

TICKS_A_READING = 10  # the authors' encoders report at 10 Hz
LEAST_STAND = 0.4  # seconds that follow a step, even with `fast`: about what a host takes to see its end
FAREWELL = 3.0  # seconds for which the verdict is repeated to a host that is still there
COLOUR_VIEW = math.radians(69), math.radians(42)  # of a D435, across and down


def in_colour_view(frame: DepthFrame) -> DepthFrame:
    """By default, the RealSense driver leaves out of its cloud each point that has no colour."""
    lens = frame.intrinsics
    across, down = (
        np.flatnonzero(np.abs(rays) <= math.tan(view / 2)) for rays, view in zip(lens.rays(), COLOUR_VIEW, strict=True)
    )
    lens = replace(lens, width=len(across), height=len(down), cx=lens.cx - across[0], cy=lens.cy - down[0])
    return DepthFrame(frame.depth[np.ix_(down, across)], lens, frame.scale)


class RosEmulator:
    """With `fast`, a step takes as long as it takes to compute, and the clock stands between steps."""

    def __init__(self, scenario: Scenario, out: Path, codec: Codec, fast: bool, node: Node) -> None:
        require_straight(scenario, "the ROS topics")
        scenario = resolve(scenario)
        self._codec, self._fast, self._limits = codec, fast, build_setup(scenario).limits
        self._writer, self._sensed = RunWriter(out, scenario), SensorMessages(types())
        self._simulation = simulate(scenario if fast else scenario.model_copy(update={"time_limit_s": math.inf}))
        self._simulation.streaming, self._moving, self._swing = False, False, Side.LEFT
        narrower = in_colour_view(self._simulation.camera.blank()).intrinsics
        self._vouched_for_cloud = self._simulation.strip_if_clear(narrower)
        self._trajectories: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._due = time.monotonic()
        self._status, self._angle = node.advertise(STATUS, TEXT), node.advertise(ANGLE, ARRAY)
        self._info, self._image, self._cloud = (
            node.advertise(resolved(topic), kind)
            for topic, kind in (
                (camera.INFO, sensing.INFO),
                (camera.IMAGE, sensing.IMAGE),
                (camera.CLOUD, sensing.CLOUD),
            )
        )
        node.subscribe(SWING, BYTE, lambda leg: setattr(self, "_swing", Side(leg.data != 0)))
        node.subscribe(resolved(TRAJECTORY), ARRAY, lambda waypoints: self._trajectories.put(waypoints.data))

    def serve(self, ready: Callable[[], None]) -> dict[str, Any]:
        """Until the walk has ended, or until Ctrl-C. Returns the referee's summary."""
        simulation = self._simulation
        with simulation, terminate_as_interrupt():
            try:
                simulation.watchers.append(self._after_tick)
                ready()
                while not simulation.verdict:
                    self._idle() if self._trajectories.empty() else self._take(self._trajectories.get())
                self._writer.add_rows(simulation.rows)
                self._writer.summarise(*simulation.verdict)
                leaving = time.monotonic() + FAREWELL
                while self._status.listeners and time.monotonic() < leaving:
                    self._wait_and_report()
            except KeyboardInterrupt:
                pass
            self._writer.add_rows(simulation.rows)
            return self._writer.summarise(*(simulation.verdict or ("aborted", "the emulator was shut down")))

    def _idle(self) -> None:
        if self._fast:
            self._wait_and_report()
        else:
            self._simulation.stand(TICKS_A_READING * TICK)
            self._writer.add_rows(self._simulation.rows)

    def _take(self, data: Any) -> None:
        simulation = self._simulation
        try:
            step = motion_through(data, self._codec, self._swing, simulation.physics.encoders()[:, :2].ravel())
            if problem := check_limits(step, self._limits):
                raise sensing.MessageError(problem)
        except sensing.MessageError as error:
            print(f"{TRAJECTORY} was ignored: {error}", file=sys.stderr)
            return
        began, self._moving = simulation.physics.time, True
        executed = simulation.execute(step)
        self._moving = False
        self._writer.add_rows(simulation.rows)
        self._writer.add_step({"t": began, "perceived": None, "planned": None, "executed": executed})
        simulation.stand(LEAST_STAND * (not simulation.verdict))

    def _after_tick(self) -> None:
        if round(self._simulation.physics.time / TICK) % TICKS_A_READING == 0:
            self._report(frame=False) if self._fast else self._wait_and_report()

    def _wait_and_report(self) -> None:
        time.sleep(max(self._due - time.monotonic(), 0.0))
        self._due = max(self._due, time.monotonic() - TICK) + TICKS_A_READING * TICK
        self._report(frame=True)

    def _report(self, frame: bool) -> None:
        simulation, now = self._simulation, self._simulation.physics.time
        outcome = simulation.verdict[0] if simulation.verdict and not self._moving else ""
        vouched = self._vouched_for_cloud if self._cloud.listeners else simulation.guide.vouched
        status = Status(now, self._moving, simulation.finishing, vouched, outcome, self._fast, simulation.on_rail)
        said = {name: value for name, value in asdict(status).items() if name != "on_rail" or any(value)}
        self._status.publish(message(TEXT, data=json.dumps(said)))  # a released host knows nothing of rails
        angles = self._codec.to_device(simulation.physics.encoders()[:, :2].ravel(), DRIVEN)
        self._angle.publish(array_message(angles, "angle"))
        if frame and (self._info.listeners or self._image.listeners or self._cloud.listeners):
            seen = simulation.camera.frame()
            for topic, make in (
                (self._info, self._sensed.camera_info),
                (self._image, self._sensed.image),
                (self._cloud, lambda frame, time: self._sensed.cloud(in_colour_view(frame), time)),
            ):
                if topic.listeners:
                    topic.publish(make(seen, now))
