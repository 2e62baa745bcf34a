"""The figures of planted crutches."""

from collections import Counter
from multiprocessing import Pool

import numpy as np

import exosim
from docs.figures.courses import careless, railed, seeds, trials, wearing
from docs.figures.outcomes import arrivals, ended, middle, on_a_foot, walked
from docs.figures.work import Table, Work
from exosim.batch.batch import Row
from exosim.runs.folder import Run
from exosim.runs.runner import simulate
from exosim.scenario.building import build_setup, build_world, resolve
from exosim.scenario.schema import Scenario

FLAT, MIXED = seeds(780000, 24), seeds(781000, 200)
STANDING = 10.0  # seconds after a refusal
AROUND, SPACING = (-0.3, 0.6), 0.02  # metres from the front ankle within which the ground is looked at, and how often


def _mixed(work: Work) -> list[Row]:
    return work.walk("planted-mixed", railed("mixed", "planted", MIXED))


def _stands(scenario: Scenario) -> bool:
    """Whether the wearer is refused, and then stays up."""
    setup = build_setup(scenario := resolve(scenario))
    with simulate(scenario) as simulation:
        *_, last = exosim.walk(simulation, exosim.Pilot(exosim.LCKMP(setup), setup))
        simulation.stand(STANDING)
        return isinstance(last.decision, exosim.Refusal) and not simulation.verdict


def planted(work: Work) -> Table:
    weaker = [railed("mixed", "planted", [n], **{"crutches.strength": (5 + n % 6) / 10})[0] for n in seeds(782000, 60)]
    spoiled = [railed("mixed", "planted", [n], planner=careless(n))[0] for n in seeds(784000, 40)]
    sets = {
        "`flat`": work.walk("planted-flat", railed("flat", "planted", FLAT)),
        "The paper's trials": work.walk("planted-trials", trials("planted")),
        "`mixed`": _mixed(work),
        "`mixed`, at strengths of 0.5 to 1": work.walk("planted-strengths", weaker),
        "`mixed`, by the careless planners": work.walk("planted-careless", spoiled),
    }
    table = []
    for label, rows in sets.items():
        arms = middle((100 * (row["left_arm_mean"] + row["right_arm_mean"]) for row in arrivals(rows)), 0)
        table.append(ended(label, rows) | walked(rows) | {"On the arms, % of weight": arms} | on_a_foot(rows))
    with Pool() as pool:
        stood = pool.map(_stands, railed("impassable", "planted", seeds(785000, 30)), 1)
    label = f"`impassable`, after which the wearer must stand for {STANDING:g} s"
    return [*table, dict.fromkeys(table[0]) | {"Courses": label, "Refused": f"{sum(stood)} of {len(stood)}"}]


def _ground(run: Run) -> str:
    """The hardest that is near the front foot, where the walk ended."""
    x = max((ankle[0] for step in run.steps if step["executed"] for ankle in step["executed"]["ankles"]), default=0)
    world = build_world(run.scenario.world)
    change = max(np.diff([world.height(x + ahead) for ahead in np.arange(*AROUND, SPACING)]), key=abs)
    if abs(change) < SPACING / 20:
        return "An obstacle, or level ground"
    return f"{'Risers' if abs(change) > SPACING else 'A slope'} {'up' if change > 0 else 'down'}"


def refusals(work: Work) -> Table:
    folders = [work.folder / "planted-mixed" / row["folder"] for row in _mixed(work) if row["outcome"] == "refused"]
    counts = Counter(_ground(exosim.read_run(folder)) for folder in folders)
    return [{"Refused at": "Walks of `mixed`"} | dict(counts.most_common())]


def search(work: Work) -> Table:
    settings = wearing("planted") | {"gait.speed": 0.3, "world.generate.rail": "right"}
    flags = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    flags += ["--family", "mixed", "--budget", "200", "--seed", "10", "--shrink", "0", "--at-once", "8"]
    found = work.exosim("search", "falsify", *flags, "--out", work.folder / "search")
    return [{"Walks of the search": found["walks"], "Harmed": sum(len(kind["finds"]) for kind in found["kinds"])}]
