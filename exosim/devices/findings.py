"""What is wrong with a device's file, and what in it is not simulated as it stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Finding:
    words: str
    keys: tuple[str, ...] = ()  # a scenario that gives all of these settles it
    fatal: bool = True  # or else the device is used, with a warning

    def __str__(self) -> str:
        return f"{self.words}; give {', '.join(self.keys)}" if self.keys and self.fatal else self.words


def note(words: str, *keys: str) -> Finding:
    return Finding(words, keys, fatal=False)


def listed(path: Path | str, findings: Sequence[Finding], heading: str) -> str:
    lines = list(dict.fromkeys(map(str, findings)))
    return f"{path}: {lines[0]}" if len(lines) == 1 else "\n  - ".join([f"{path}: {len(lines)} {heading}:", *lines])
