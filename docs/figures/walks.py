"""The figures of the assisted wearer, of a clinic's courses and of the benchmark."""

import shutil

from docs.figures import courses
from docs.figures.courses import careless, generated, railed, routes, seeds
from docs.figures.crutches import FLAT, MIXED
from docs.figures.outcomes import arrivals, ended, middle, on_a_foot, walked
from docs.figures.work import DOCS, Table, Work
from exosim import load_scenario
from exosim.batch.batch import Row
from exosim.batch.benchmark import TASKS
from exosim.scenario.schema import Scenario
from exosim.studies.throughput import watched_run

LOOSE = {"faults.motor_delay_ms": 30, "faults.backlash_deg": 1}
DECLARED = {"device.delay_range_ms": [30, 30], "device.backlash_range_deg": [1, 1]}


def _outcomes(work: Work, name: str, sets: dict[str, list[Scenario]]) -> Table:
    done = {label: work.walk(f"{name}-{n}", own) for n, (label, own) in enumerate(sets.items())}
    return [ended(label, rows) | walked(rows) for label, rows in done.items()]


def _harmed(rows: list[Row]) -> str:
    return f"{sum(row['harmed'] for row in rows)} of {len(rows)}"


def assisted(work: Work) -> Table:
    """On the courses of the planted wearer."""
    sets = {
        "`flat`": railed("flat", "assisted", FLAT),
        "The paper's trials": courses.trials("assisted"),
        "`mixed`": railed("mixed", "assisted", MIXED[:60]),
    }
    return _outcomes(work, "assisted", sets)


def families(work: Work) -> Table:
    sets = {
        "`buildings`": generated("buildings", seeds(790000, 30)),
        "`anything`": generated("anything", seeds(790100, 80)),
        "`anything`, with varied bodies": [load_scenario(courses.varied_body(n)) for n in seeds(790200, 40)],
        "`mixed`, by the careless planners": [
            one for n in seeds(790300, 20) for one in generated("mixed", [n], planner=careless(n))
        ],
        "`mixed`, under `rough`": generated("mixed", seeds(790400, 12), conditions="rough"),
        "`mixed`, with no ankle encoders": generated("mixed", seeds(790500, 12), **{"device.ankle_encoders": False}),
        "`mixed`, with a dead time of 30 ms and backlash of 1°": generated(
            "mixed", seeds(790600, 12), **LOOSE, **DECLARED
        ),
        "`impassable`": generated("impassable", seeds(790700, 12)),
        "The CYBATHLON tasks": [load_scenario(task, seed=n) for n, task in enumerate(2 * TASKS, 790800)],
    }
    return _outcomes(work, "families", sets)


def clinic(work: Work) -> Table:
    table = []
    for label, kind, first, counts in (
        ("Timed Up and Go", "chairs", 786000, (40, 12)),
        ("Two flights and a turn", "flights", 787000, (60, 16)),
        ("`mixed`, with stiff knees", "stiff", 795000, (40, 16)),
        ("`mixed`, with a spasm", "spasms", 796500, (40, 16)),
    ):
        for model, count in zip(("planted", "assisted"), counts, strict=True):
            own = seeds(first, count)
            scenarios = railed("mixed", model, own, **courses.STIFF) if kind == "stiff" else routes(kind, model, own)
            rows = work.walk(f"{model}-{kind}", scenarios)
            time = middle((row["test_time_s"] or row["sim_time_s"] for row in arrivals(rows)), 0)
            table.append(ended(f"{label}, {model}", rows) | {"Time, s": time} | on_a_foot(rows))
    return table


def clinical_scores(work: Work) -> Table:
    table = []
    for test, key, unit in (("ten_metre_walk", "test_speed_m_s", "m/s"), ("six_minute_walk", "test_distance_m", "m")):
        for model in ("planted", "assisted"):
            shutil.rmtree(out := work.folder / f"{test}-{model}", ignore_errors=True)
            summary, peak = watched_run(test, "--set", f"crutches.model={model}", "--out", str(out))
            score = summary[key] and f"{summary[key]:.3g} {unit}"
            row = {"Test": f"`{test}`", "Crutches": model, "Verdict": summary["outcome"], "Score": score}
            table.append(row | {"Memory, MB": peak and round(peak)})
    return table


def small_things(work: Work) -> Table:
    table = []
    for n, name in enumerate(courses.THINGS):
        row = {"Walks that hit it; width × height in cm": name}
        for conditions in ("lab", "rough"):
            scenarios = [courses.small_thing(name, conditions, seed) for seed in seeds(791000, 20)]
            rows = work.walk(f"small-{n}-{conditions}", scenarios)
            row[f"`{conditions}`"] = _harmed(rows)
        table.append(row)
    return table


def bars(work: Work) -> Table:
    row = {"The bar's underside, m": "Walks that hit it"}
    for underside in (0.5, 0.7, 0.8, 0.9):
        rows = work.walk(f"bar-{underside}", [courses.bar_across(underside, seed) for seed in seeds(794000, 8)])
        row[str(underside)] = _harmed(rows)
    return [row]


def benchmark(work: Work) -> Table:
    found = work.exosim("benchmark", "benchmark", "--version", 3, "--quick", "--out", work.folder / "benchmark")
    shutil.copy(work.folder / "benchmark" / "scores.png", DOCS)
    headings = {"behind": "Behind the track's best", "arrived": "Arrived, of the passable", "harmed": "Harmed"}
    headings |= {"arms %": "Arms, %", "arm peak %": "Arm peak, %", "likeness r": "Likeness"}
    return [
        {"Track": row["track"], "Planner": f"`{row['planner']}`", "Score": f"{row['score']:.3f} ({row['95 % CI']})"}
        | {heading: row[key] for key, heading in headings.items()}
        for row in found["table"]
    ]
