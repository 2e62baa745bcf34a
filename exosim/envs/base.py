"""What the two environments share: the course, the reward, and how an episode ends."""

import copy
import math
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from exosim.envs.spaces import KINDS, checked_action, observation_space
from exosim.fast.course import require_honoured
from exosim.runs.runner import simulate
from exosim.runs.summary import Totals
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.loading import load_scenario
from exosim.scenario.routing import require_straight
from exosim.scenario.schema import Scenario
from exosim.sim.film import picture
from exosim.sim.simulation import TICK, Simulation
from planner.kinematics import Array
from planner.protocol import Setup

Transition = tuple[dict[str, Array], float, bool, bool, dict[str, Any]]
Ended = list[tuple[dict[str, Any], bool]]  # what the referee saw of each motion that ended, and whether it was a step

# Per metre, per second, per second at one body weight, and per event.
REWARDS = {
    "progress": 1.0,
    "time": -0.01,
    "crutches": -0.1,
    "scuffs": -0.2,
    "violations": -0.02,
    "arrival": 5.0,
    "harm": -5.0,
}


def engine(physics: str) -> bool:
    """Whether it is the fast one."""
    if physics not in ("pybullet", "fast"):
        raise ValueError(f"physics must be pybullet or fast, not {physics!r}")
    return physics == "fast"


class WalkEnv(gymnasium.Env[dict[str, Array], Array]):
    """`reset(seed=n)` lays out the course that `exosim run --seed n` walks."""

    metadata = {"render_modes": ["rgb_array", "human"], "render_fps": 50}
    with_speeds, rewards = False, REWARDS
    _episode: tuple[str, ...] = ("_simulation", "_totals", "_ankles", "_amounts")  # attributes that a copy rebuilds

    def __init__(
        self,
        scenario: str | Path | dict[str, Any] | None = None,
        family: str | None = None,
        difficulty: float = 0.5,
        wearer: dict[str, float] | None = None,
        observation: str = "perceived",
        render_mode: str | None = None,
        conditions: str | None = None,
        crutches: str | None = None,
    ) -> None:
        self.kind = "privileged" if observation == "true" else observation
        if self.kind not in KINDS:
            raise ValueError(f"observation must be one of {', '.join(KINDS)}, not {observation!r}")
        if render_mode not in (None, "rgb_array", "human"):
            raise ValueError(f"render_mode must be rgb_array or human, not {render_mode!r}")
        if scenario is not None and family is not None:
            raise ValueError("give a scenario or a family, not both")
        source = scenario or {"world": {"generate": {"family": family or "mixed", "difficulty": difficulty}}}
        changes = {"wearer": wearer, "conditions": conditions, "crutches.model": crutches}
        self._template = load_scenario(source, **{key: value for key, value in changes.items() if value is not None})
        require_straight(self._template, "an environment")
        self.render_mode = render_mode
        self.observation_space = observation_space(self.kind, self.with_speeds)
        self.action_space = gymnasium.spaces.Box(-1, 1, (4,), np.float32)
        self._simulation: Simulation | None = None
        self._actions: list[Array] = []  # of this episode

    def __getstate__(self) -> dict[str, Any]:
        """Physics cannot be copied, but it repeats exactly: so a copy walks the episode again by itself."""
        kept = {name: value for name, value in vars(self).items() if name not in self._episode}
        return kept | {"_was_running": self._running, "_np_random": copy.deepcopy(self._np_random)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _simulation=None)
        actions, self._actions = self._actions, []
        if vars(self).pop("_was_running"):
            self._lay_out()
            for action in actions:
                self.step(action)

    @property
    def simulation(self) -> Simulation:
        if self._simulation is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return self._simulation

    def set_difficulty(self, difficulty: float) -> None:
        """Of the courses from the next `reset` on."""
        if self._template.world.generate is None:
            raise ValueError("only a generated world has a difficulty: make the environment with a family")
        self._change("world.generate.difficulty", float(difficulty))

    def _require_fast(self) -> None:
        if self.kind != "privileged" or self.render_mode:
            what = "render_mode" if self.render_mode else f"observation={self.kind!r}"
            raise ValueError(f'physics="fast" has no camera, so it cannot honour {what}')
        require_honoured(self._template)

    def _change(self, key: str, value: Any) -> None:
        self._template = load_scenario(self._template.model_dump(exclude_unset=True), **{key: value})

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Array], dict[str, Any]]:
        if options and "difficulty" in options:
            self.set_difficulty(options["difficulty"])
        super().reset(seed=seed)
        self.close()
        seed = int(self.np_random.integers(2**31) if seed is None else seed)
        self.scenario, self.setup = self.drawn(seed)
        return self._lay_out(), {"privileged": self.kind == "privileged"}

    def drawn(self, seed: int) -> tuple[Scenario, Setup]:
        scenario = resolve(self._template.model_copy(update={"seed": seed}))
        return scenario, build_setup(scenario)

    def step(self, action: Any) -> Transition:
        if self._outcome:
            raise gymnasium.error.ResetNeeded(f"the episode has ended ({self._outcome}); call reset()")
        self._actions.append(checked_action(action))
        return self._act(self._actions[-1])

    @property
    def _outcome(self) -> str:
        """Of the episode so far; empty while it goes on."""
        return self.simulation.verdict[0] if self.simulation.verdict else ""

    @property
    def _running(self) -> bool:
        return self._simulation is not None

    def _lay_out(self) -> dict[str, Array]:
        self._actions = []
        self._simulation = simulate(self.scenario, self.render_mode == "human", self.render_mode is not None)
        self._totals = Totals(self.simulation.physics.rig)
        self._ankles = [foot[0] for foot in self.simulation.referee.feet]
        self._amounts = dict.fromkeys(REWARDS, 0.0)
        self.simulation.watchers.append(self._count_tick)
        return self._begin()

    def _begin(self) -> dict[str, Array]:
        raise NotImplementedError

    def _act(self, action: Array) -> Transition:
        raise NotImplementedError

    def _earning(self, side: int, moved: float) -> bool:
        """A foot earns only by going forward through the air while the other carries the body."""
        loads = self.simulation.physics.loads
        return moved < 0 or (loads[side] < 1 and loads[1 - side] > 0.4 * self.setup.body.weight)

    def _count_tick(self) -> None:
        physics, amounts = self.simulation.physics, self._amounts
        weight = self.setup.body.weight
        for side, foot in enumerate(self.simulation.referee.feet):
            moved, self._ankles[side] = foot[0] - self._ankles[side], foot[0]
            amounts["progress"] += self._earning(side, moved) * moved / 2
        amounts["time"] += TICK
        amounts["crutches"] += TICK * math.hypot(*physics.wrench[:3]) / weight

    def _transition(self, observation: dict[str, Array], ended: Ended, stepped: bool) -> Transition:
        outcome, reason = self.simulation.verdict or ("", "")
        for executed, taken in ended:
            self._totals.add_step(executed, None, taken)
        self._totals.add_rows(self.simulation.rows)
        self.simulation.rows.clear()
        amounts, self._amounts = self._amounts, dict.fromkeys(REWARDS, 0.0)
        amounts |= {name: sum(len(executed[name]) for executed, _ in ended) for name in ("scuffs", "violations")}
        amounts |= {"arrival": outcome == "arrived", "harm": outcome in ("collided", "fell")}
        terms = {name: weight * amounts[name] for name, weight in self.rewards.items()}
        figures = {name: value for name, value in self._totals.figures().items() if value is not None}
        info = {
            "reward_terms": terms,
            "referee": figures,
            "outcome": outcome,
            "reason": reason,
            "privileged": self.kind == "privileged",
        }
        return (
            observation,
            float(sum(terms.values())),
            outcome not in ("", "timeout"),
            outcome == "timeout",
            info | {"stepped": stepped},
        )

    def render(self) -> Any:
        """In human mode the window draws itself as the simulation runs."""
        return picture(self.simulation) if self.render_mode == "rgb_array" else None

    def close(self) -> None:
        if self._simulation:
            self._simulation.close()
        self._simulation = None
