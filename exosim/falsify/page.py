"""The index page of a hunt: its finds by kind, and where they lie among all the walks that were tried."""

from collections.abc import Sequence
from itertools import combinations, cycle, islice
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from exosim.falsify.nearness import rise_at, thing_at
from exosim.falsify.search import Walk
from exosim.falsify.space import Draw
from exosim.report.pages import data_url, write_page
from exosim.report.plots import png
from exosim.scenario.building import build_world, resolve

MOST_PANELS, COLUMNS = 9, 3
ROOM, NUMBER = "room left (lower is nearer to harm)", "walk"
HARM_COLOURS, HARM_MARKS = ("#c9302c", "#f08c00", "#9c36b5", "#1d2430"), "XP^vs"
DEEPEST = 0.4  # metres of a drop that are drawn; a gap is far deeper


def write_hunt_page(out: Path, result: dict[str, Any], tried: Sequence[tuple[Draw, Walk]], of_family: bool) -> Path:
    places = [draw.values | (_course_there(walk) if of_family else {}) for draw, walk in tried]
    figure = _plot(places, [walk for _, walk in tried], result["kinds"])
    return write_page(out / "index.html", "falsify.html", plot=data_url(png(figure), "png"), **result)


def _course_there(walk: Walk) -> dict[str, float]:
    """Courses have no sizes in common, so each is placed by what lay where its walk came nearest to harm."""
    world, x = build_world(resolve(walk.scenario).world), walk.approach.x
    thing = thing_at(world, x)
    return {
        "height of the obstacle there (m)": thing.height if thing else 0.0,
        "its least width (m)": min(thing.length, thing.width) if thing else 0.0,
        "rise of the ground there (m)": float(np.clip(rise_at(world, x), -DEEPEST, DEEPEST)),
    }


def _plot(places: list[dict[str, float]], walks: list[Walk], kinds: list[dict[str, Any]]) -> Figure:
    names = list(places[0])
    table = {name: np.array([place[name] for place in places]) for name in names}
    table |= {ROOM: np.array([walk.approach.room for walk in walks]), NUMBER: np.arange(1, len(walks) + 1)}
    # With many keys, each is shown once against the next.
    pairs = (
        list(combinations(names, 2)) if len(names) < 5 else list(zip(names[::2], [*names, ROOM][1::2], strict=False))
    )
    panels = [*islice(pairs or [(names[0], ROOM)], MOST_PANELS - 1), (NUMBER, ROOM)]
    columns = min(len(panels), 2 if len(panels) == 4 else COLUMNS)
    rows = -(-len(panels) // columns)
    figure = Figure((11, 3.8 * rows + 0.25 * len(kinds) + 0.3), layout="constrained")
    outcomes = np.array([walk.row["outcome"] * (not walk.row["harmed"]) for walk in walks])
    arrived, stopped = outcomes == "arrived", ~np.isin(outcomes, ("arrived", ""))
    for number, pair in enumerate(panels, 1):
        axes, (x, y) = figure.add_subplot(rows, columns, number), (table[name] for name in pair)
        shaded = {"c": table[ROOM][arrived], "cmap": "GnBu_r", "edgecolors": "#5b6575"}
        axes.scatter(x[arrived], y[arrived], linewidths=0.4, label="arrived: the darker, the nearer to harm", **shaded)
        axes.scatter(x[stopped], y[stopped], marker="_", color="#5b6575", label="stopped unharmed")
        for kind, colour, mark in zip(kinds, cycle(HARM_COLOURS), cycle(HARM_MARKS)):
            own = np.isin([walk.row["name"] for walk in walks], [find["walk"] for find in kind["finds"]])
            axes.scatter(x[own], y[own], 60, colour, marker=mark, label=kind["kind"])
        axes.set_xlabel(pair[0], parse_math=False)
        axes.set_ylabel(pair[1], parse_math=False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure
