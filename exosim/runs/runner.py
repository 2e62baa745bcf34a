"""Walking a scenario, on the simulator or any other backend, into a run folder."""

import copy
import math
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from exosim.runs.files import write_whole
from exosim.runs.folder import RunWriter
from exosim.scenario.building import build_rig, build_setup, build_world, resolve
from exosim.scenario.clinic import SIX_MINUTES
from exosim.scenario.schema import Scenario
from planner.errors import OUT_OF_MEMORY, FaultError, InputError, PlannerError, raised
from planner.gait.check.standing import cannot_stand
from planner.gait.swing import SwingPlanner
from planner.protocol import Backend, Refusal, Setup, Step
from planner.registry import JOINT_POLICY, find_factory, load_callable
from planner.walk import PATIENCE, Pilot, StepRecord, walk
from planner.watchdog import deadline

BY_OPERATOR = "stopped by the operator"
UNCONFIRMED = "the device has not confirmed that it holds: use its emergency stop"


class Halt(Exception):
    """The operator chose not to go on."""


class Recorded(Backend, Protocol):
    """A backend that keeps a trace and knows how the walk ended."""

    @property
    def rows(self) -> list[list[float]]: ...

    @property
    def verdict(self) -> tuple[str, str] | None: ...

    def cut_short(self, outcome: str, reason: str) -> dict[str, Any]:
        """Come to a stand, and report what was measured since the last whole step."""


def simulate(scenario: Scenario, gui: bool = False, visible: bool = False) -> Any:
    """The simulation of a resolved scenario."""
    from exosim.sim.simulation import SETTLE_FIRST, Simulation  # a hardware run never loads pybullet

    world, limit = build_world(scenario.world), scenario.time_limit_s or 0
    late = SETTLE_FIRST + scenario.faults.frame_age_ms / 1000  # of the first command
    until = late + SIX_MINUTES if scenario.clinical_test == "six_minute_walk" else math.inf
    return Simulation(world, build_rig(scenario), scenario.seed, limit, gui, visible, until)


def make_planner(name: str, setup: Setup, options: dict[str, Any] | None = None) -> Any:
    factory = find_factory(name, options)
    try:
        with deadline(6 * PATIENCE):  # it may have a network to load
            return factory(setup, **(options or {}))
    except (PlannerError, FaultError, InputError, MemoryError):
        raise
    except Exception as error:
        raise PlannerError(f"as it started, the planner raised {raised(error)}") from error


def planner_for(scenario: Scenario, setup: Setup) -> Any:
    """It gets a Setup of its own, so that nothing which it does to that reaches the check."""
    planner = make_planner(scenario.planner, copy.deepcopy(setup), scenario.planner_options)
    if not scenario.path_only:
        return planner
    if not isinstance(planner, SwingPlanner):
        raise PlannerError(f"path_only needs a SwingPlanner, and {scenario.planner} made a {type(planner).__name__}")
    return SwingPlanner(setup, lambda task: planner.path(copy.deepcopy(task)))


def _driver(planner: Any) -> Any:
    """The loop of a policy for the joints, if it is one. That loop is handed the simulation, so it must be ours."""
    policy: Any = hasattr(planner, "drive") and load_callable(JOINT_POLICY, "JointPolicy")
    return partial(policy.drive, planner) if policy and isinstance(planner, policy) else None


def run(
    scenario: Scenario,
    out: str | Path,
    *,
    gui: bool = False,
    record: bool = False,
    video: str | Path | None = None,
    on_step: Callable[[StepRecord], None] | None = None,
) -> dict[str, Any]:
    """Simulate the scenario, write the run folder `out`, and return its summary."""
    scenario = resolve(scenario)
    find_factory(scenario.planner, scenario.planner_options)
    setup = build_setup(scenario)
    if scenario.check and (unfit := cannot_stand(setup.body, setup.limits)):  # so no one is stood up in the device
        return RunWriter(Path(out), scenario).summarise("refused", unfit)
    with ExitStack() as stack:
        simulation = stack.enter_context(simulate(scenario, gui, visible=bool(video)))
        if video:
            from exosim.sim.film import Film

            simulation.watchers.append(stack.enter_context(Film(Path(video), simulation)).shoot)
        return walk_into(RunWriter(Path(out), scenario), scenario, setup, simulation, record, on_step)


def walk_into(
    writer: RunWriter,
    scenario: Scenario,
    setup: Setup,
    backend: Recorded,
    record: bool,
    on_step: Callable[[StepRecord], None] | None,
    on_decision: Callable[[StepRecord], None] | None = None,
) -> dict[str, Any]:
    """However the walk ends, the folder is left whole and its summary says why."""
    ending: tuple[str, str] | None = None
    error = None
    pending: list[StepRecord] = []  # decided, but not yet written
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))  # the matrices are small, and one thread always sums alike
        stack.enter_context(terminate_as_interrupt())
        try:
            planner = planner_for(scenario, setup)
            if (drive := _driver(planner)) and build_world(scenario.world).is_route:
                ending = "refused", "the planner knows no turns or chairs: a policy for the joints takes no requests"
            elif drive:  # a Joint-v0 policy takes no steps: it closes the loop itself
                for step, landed in drive(backend):
                    writer.add_rows(backend.rows)
                    writer.add_step(step, landed)
            else:
                pilot = Pilot(planner, setup, bool(scenario.check))
                pilot.listeners += [pending.append, *filter(None, [on_decision])]
                if record:
                    from exosim.runs.recording import Recorder

                    pilot.listeners.append(stack.enter_context(Recorder(writer.path / "run.mcap", scenario, setup)).add)
                for taken in walk(backend, pilot):
                    writer.add_rows(backend.rows)
                    writer.add_record(taken)
                    pending[:] = [later for later in pending[-1:] if _follows(later, taken)]
                    if isinstance(taken.decision, Refusal):
                        ending = "refused", taken.decision.reason
                    if on_step:
                        on_step(taken)
        except KeyboardInterrupt:
            ending, error = ("aborted", BY_OPERATOR), "interrupt"
        except MemoryError:
            ending, error = ("aborted", OUT_OF_MEMORY), "fault"
        except InputError as bad:  # a planner's option, or the user's own sensor model in mid-walk
            writer.add_rows(backend.rows)
            writer.summarise("aborted", str(bad), "fault")
            raise
        except Halt as halt:
            ending = "aborted", str(halt)
        except (PlannerError, FaultError) as failure:
            ending, error = ("aborted", str(failure)), "planner" if isinstance(failure, PlannerError) else "fault"
            if error == "planner" and failure.__cause__:
                write_whole(writer.path / "traceback.txt", "".join(traceback.format_exception(failure.__cause__)))
        if ending:
            rest = backend.cut_short(*ending)
            if not rest.get("stop_confirmed", True):
                cause = "the operator asked for a stop" if ending[1] == BY_OPERATOR else ending[1]
                ending, error = ("aborted", f"{cause}; {UNCONFIRMED}"), "fault"
            if pending:  # a decision from the middle of a step is not the one that was cut short
                cut = pending[-2] if len(pending) > 1 and pending[-1].situation.stance.moving else pending[-1]
                writer.add_record(cut, taken=False)
            if any(rest.get(name) for name in ("contacts", "scuffs", "violations", "tracking_samples")):
                writer.add_step(
                    {"t": rest.get("t_end"), "perceived": None, "planned": None, "executed": rest}, taken=False
                )
        writer.add_rows(backend.rows)
    verdict = backend.verdict
    harmed = verdict is not None and verdict[0] in ("collided", "fell")
    return writer.summarise(*((verdict if harmed else ending or verdict) or ("aborted", "the walk ended early")), error)


def _follows(later: StepRecord, taken: StepRecord) -> bool:
    """Whether it is a step that was decided while `taken` was under way."""
    moving = later.situation.stance.moving
    return isinstance(later.decision, Step) and moving is not None and moving is not taken.situation.stance.moving


@contextmanager
def terminate_as_interrupt() -> Iterator[None]:
    """Stop on SIGTERM as on Ctrl-C; and on Ctrl-C even in a background job, which a shell starts deaf to it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = {sent: signal.signal(sent, signal.default_int_handler) for sent in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for sent, handler in previous.items():
            signal.signal(sent, handler)
