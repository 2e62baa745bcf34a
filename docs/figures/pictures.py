"""The pictures of the manual. Each has an empty table, which keeps its commit."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageSequence

import exosim
from docs.figures.courses import wearing
from docs.figures.work import DOCS, Missing, Table, Work
from tests.exosim.report.browser import opened

QUICKER = 3  # times the real pace, at which the film plays


def film(work: Work) -> Table:
    flight = {"kind": "stairs", "steps": 2, "rise": 0.12, "tread": 0.32, "rail": "left"}
    world = {"segments": [{"kind": "flat", "length": 2.2}, flight, {"kind": "flat", "length": 0.3}]}
    scenario = exosim.load_scenario({"world": world, "gait": {"speed": 0.3}}, **wearing("planted"))
    with tempfile.TemporaryDirectory() as folder:
        exosim.run(scenario, Path(folder, "run"), video=Path(folder, "walk.gif"))
        with Image.open(Path(folder, "walk.gif")) as whole:
            frames = ImageSequence.Iterator(whole)
            first, *rest = (own.convert("RGB") for n, own in enumerate(frames) if n % QUICKER == 0)
            first.save(DOCS / "walk.gif", save_all=True, append_images=rest, duration=whole.info["duration"], loop=0)
    return []


def report(work: Work) -> Table:
    """Of the tutorial's planner whose arch is too low."""
    if not (chromium := shutil.which("chromium")):
        raise Missing("Chromium is not installed")
    blocks = dict(re.findall(r"```(yaml|py)\n(.*?)```", (DOCS / "tutorial.md").read_text(encoding="utf-8"), re.S))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "hall.yaml").write_text(blocks["yaml"], encoding="utf-8")
        Path(folder, "mine.py").write_text(blocks["py"], encoding="utf-8")
        command = ["-m", "exosim", "run", "hall.yaml", "--planner", "mine.py:arch", "--out", "low"]
        subprocess.run([sys.executable, *command], cwd=folder, capture_output=True)
        with opened(chromium, Path(folder, "low", "report.html")) as page:
            page.screenshot(path=DOCS / "report.png")
    return []


def kmp(work: Work) -> Table:
    subprocess.run([sys.executable, DOCS.parent / "examples" / "kmp_arch.py"], cwd=DOCS, check=True)
    return []
