"""Finding columns by name, whatever their punctuation, unit suffix and subject prefix."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from exosim.mocap.recording import Table
from planner.errors import InputError

SIDES = ("left", "right")
_UNIT = re.compile(
    r"\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]$|(?:[_ ](mm|cm|m)|[_ ]?(deg|rad)(?:rees|ians|s)?)$", re.IGNORECASE
)
_WORD = re.compile(r"(?<![A-Za-z0-9])[A-Za-z0-9]|(?<=[a-z0-9])[A-Z]")  # where one begins


def plain(label: str) -> str:
    """A label without punctuation or letter case."""
    return re.sub(r"[^a-z0-9]", "", label.lower())


def sided(side: int, names: Iterable[str]) -> list[str]:
    """The plain labels that these names take on one side of the body, best first."""
    word = SIDES[side]
    return [form for name in names for form in (word[0] + name, word + name, name + word[0], name + word)]


def split_unit(label: str) -> tuple[str, str]:
    """The name, and the unit after it if there is one. An OpenSim 4 state is named by its coordinate."""
    if state := re.fullmatch(r"/?(?:[^/]+/)*([^/]+)/value", label, re.IGNORECASE):
        return state[1], ""
    found = _UNIT.search(label)
    unit = next(filter(None, found.groups()), "").lower() if found else ""
    if not found or unit in ("x", "y", "z", "l", "r", *SIDES):
        return label, ""
    return label[: found.start()], "deg" if unit == "°" else unit


@dataclass(frozen=True)
class Subject:
    """The columns that one prefix has, by plain name."""

    name: str
    columns: dict[str, list[int]]

    def first(self, names: Iterable[str]) -> str | None:
        return next((name for name in names if name in self.columns), None)


def choose_subject(table: Table, needs: Sequence[Sequence[str]], asked: str | None) -> Subject:
    """The one prefix under which each of `needs` is found, by any of its names. Bare labels serve every subject.

    If none has them all, this is the one that comes nearest, so that the caller can say what is missing.
    """
    found: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    declared = set()  # a colon is the vendors' own way to name a subject
    for index, label in enumerate(table.labels):
        name = split_unit(label)[0]
        for start in {0, *(word.start() for word in _WORD.finditer(name))}:
            prefix = re.sub(r"^q$", "", name[:start].strip(" :_.-/"))
            found[prefix][plain(name[start:])].append(index)
            declared |= {prefix} if name[:start].strip().endswith(":") else set()
    counts = {prefix: sum(any(name in own for name in names) for names in needs) for prefix, own in found.items()}
    whole = [prefix for prefix, count in counts.items() if count == len(needs)]
    people = [prefix for prefix in whole if prefix in declared or not prefix] if "" in whole else whole
    listed = " and ".join(repr(prefix) for prefix in people)
    if asked is not None and any(whole):
        people = [prefix for prefix in whole if plain(prefix) == plain(asked)]
        if not people:
            raise InputError(f"{table.path}: there is no subject {asked!r}; it holds {listed}")
    elif len(people) > 1:
        raise InputError(f"{table.path}: it holds the subjects {listed}; choose one with --subject")
    chosen = people[0] if people else max(counts, key=lambda prefix: counts[prefix], default="")
    return Subject(chosen, {**found[""], **found[chosen]})
