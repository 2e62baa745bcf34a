"""Remake the figures that this checkout has not yet made of the present source, and write them into the pages."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

from docs.figures import crutches, pictures, policies, prediction, studies, timings, walks
from docs.figures.pages import PAGES, filled, store, stored
from docs.figures.work import DOCS, Missing, Table, Work

FIGURES: dict[str, Callable[[Work], Table]] = {
    make.__name__: make
    for make in (
        *(crutches.search, crutches.planted, crutches.refusals, walks.clinic, walks.clinical_scores),
        *(walks.benchmark, walks.assisted, walks.families, walks.small_things, walks.bars),
        *(prediction.prediction, policies.ppo, policies.learned),
        *(studies.perception, studies.likeness, studies.trials, studies.sensor, studies.real_frames),
        *(studies.taught_stairs, timings.cost, timings.latency, timings.speeds, timings.beside),
        *(pictures.film, pictures.report, pictures.kmp),
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(FIGURES)}; all if left out")
    parser.add_argument("--data", type=Path, default=DOCS.parents[1] / "shared", help="the folder of public recordings")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in FIGURES]:
        parser.error(f"there is no figure {unknown[0]!r}")
    work = Work.here(arguments.data.absolute())
    for name in arguments.names or FIGURES:
        began, made = time.monotonic(), work.folder / f"{name}.made"
        try:
            if stored(name).get("commit") != work.commit or not made.exists():
                store(name, work.commit, FIGURES[name](work))
                made.parent.mkdir(parents=True, exist_ok=True)
                made.touch()
            print(f"{name}: {time.monotonic() - began:.0f} s", flush=True)
        except Missing as missing:
            print(f"{name}: left as it was, since {missing}", flush=True)
    for page in PAGES:
        page.write_text(filled(page), encoding="utf-8")
