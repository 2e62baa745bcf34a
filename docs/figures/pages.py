"""The stored tables, and the marked places in the pages that show them."""

import json
import re
from pathlib import Path
from typing import Any

from docs.figures.work import DOCS, Table

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
PLACE = re.compile(r"<!-- figure: (\w+) -->\n.*?<!-- end -->", re.S)
# The README's rows: the stored table and the row of it, for real crutches and for the assisted wearer.
HEADLINES = {
    "Level ground": (("planted", "`flat`"), ("assisted", "`flat`")),
    "The paper's trials": (("planted", "The paper's trials"), ("assisted", "The paper's trials")),
    "Stairs with a rail, slopes and obstacles": (("planted", "`mixed`"), ("assisted", "`mixed`")),
    "Timed Up and Go": (("clinic", "Timed Up and Go, planted"), ("clinic", "Timed Up and Go, assisted")),
}
PACES = {"Speed, m/s": ", at {} m/s", "Time, s": ", in {} s"}


def _path(name: str) -> Path:
    return DOCS / "figures" / "stored" / f"{name}.json"


def stored(name: str) -> dict[str, Any]:
    return dict(json.loads(_path(name).read_text(encoding="utf-8"))) if _path(name).exists() else {}


def store(name: str, commit: str, rows: Table) -> None:
    _path(name).parent.mkdir(exist_ok=True)
    text = json.dumps({"commit": commit, "rows": rows}, indent=1, ensure_ascii=False)
    _path(name).write_text(text + "\n", encoding="utf-8")


def _headlines() -> tuple[Table, set[str]]:
    rows, commits = [], set()
    for label, sources in HEADLINES.items():
        row = {"`lckmp` under `lab`, on": label}
        for wearer, (name, courses) in zip(("On real crutches", "Steadied as if by a therapist"), sources, strict=True):
            found = next(line for line in stored(name)["rows"] if line["Courses"] == courses)
            row[wearer] = f"**{found['Arrived']}** arrived, {found['Harmed']} harmed"
            row[wearer] += "".join(form.format(found[key]) for key, form in PACES.items() if found.get(key))
            commits.add(stored(name)["commit"])
        rows.append(row)
    return rows, commits


def _text(cell: object) -> str:
    return "" if cell is None else str(round(cell, 2) if isinstance(cell, float) else cell)


def shown(name: str) -> str:
    rows, commits = _headlines() if name == "headlines" else (stored(name)["rows"], {stored(name)["commit"]})
    cells = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)] if rows else []
    table = "".join(f"| {' | '.join(map(_text, line))} |\n" for line in cells)
    source = f"This is from {'commits' if len(commits) > 1 else 'commit'} {' and '.join(sorted(commits))}."
    return f"<!-- figure: {name} -->\n{table}\n{source}\n<!-- end -->"


def filled(page: Path) -> str:
    return PLACE.sub(lambda place: shown(place[1]), page.read_text(encoding="utf-8"))
