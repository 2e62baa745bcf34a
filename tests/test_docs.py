"""The examples, and the commands in the docs, as a reader would run them."""

import re
import shlex
import sys

import pytest
import typer
import yaml

import exosim
from docs.figures.__main__ import FIGURES
from docs.figures.pages import PAGES, PLACE, filled
from exosim.cli import app
from exosim.scenario.loading import load_variants
from hw.wire import Channel
from tests.support import AFRESH, ROOT, exosim_command, started

BLOCKS = [
    (page.name, *found) for page in PAGES for found in re.findall(r"```([\w -]+)\n(.*?)```", page.read_text(), re.S)
]


def blocks(*kinds):
    return pytest.mark.parametrize(
        "text", [pytest.param(text, id=page) for page, kind, text in BLOCKS if kind in kinds]
    )


def python(*arguments, cwd):
    with started(*arguments, command=[sys.executable], cwd=cwd) as process:
        printed, errors = process.communicate()
        assert process.returncode == 0, errors
    return printed


@pytest.mark.slow
@blocks("sh")
def test_the_commands_run(tmp_path, text):
    for line in text.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        assert program == "exosim"
        exosim_command(*arguments, command=AFRESH, cwd=tmp_path)


@pytest.mark.slow
def test_the_tutorial_can_be_followed_from_top_to_bottom(tmp_path):
    for kind, text in ((kind, text) for page, kind, text in BLOCKS if page == "tutorial.md"):
        if name := {"yaml": "hall.yaml", "py": "mine.py"}.get(kind):
            (tmp_path / name).write_text(text)
        for line in text.splitlines() * (kind == "sh tutorial"):
            exosim_command(*shlex.split(line, comments=True)[1:], cwd=tmp_path, status=int(line.endswith("exits 1")))
    outcomes = [exosim.read_run(tmp_path / "runs" / name).summary["outcome"] for name in ("ours", "low", "high")]
    assert outcomes == ["arrived", "refused", "arrived"]
    assert (tmp_path / "runs/high/comparison.html").exists() and (tmp_path / "junit.xml").exists()


def test_the_commands_that_are_too_long_or_need_hardware_at_least_parse():
    commands, count = typer.main.get_command(app).commands, 0
    for line in "".join(text for _, kind, text in BLOCKS if kind in ("sh not-run", "yaml")).splitlines():
        if found := re.match(r"(?: *- run: )?exosim (\w+)(.*)", line):
            commands[found[1]].make_context(found[1], shlex.split(found[2], comments=True))
            count += 1
    assert count > 10


@pytest.mark.slow
@blocks("python")
def test_the_python_runs(tmp_path, text):
    assert python("-c", text, cwd=tmp_path)


@blocks("yaml")
def test_the_scenarios_load(tmp_path, text):
    (tmp_path / "s.yaml").write_text(text)
    assert "jobs" in yaml.safe_load(text) or load_variants(tmp_path / "s.yaml")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["run_from_python", "planner_in_env"])
def test_an_example_arrives(tmp_path, name):
    assert python(ROOT / f"examples/{name}.py", cwd=tmp_path).startswith("arrived")


def test_every_link_leads_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / (path or page.name)
            assert target.exists(), (page.name, path)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles], (
                    page.name,
                    anchor,
                )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_figure_is_shown_as_it_was_stored(page):
    assert page.read_text() == filled(page)


def test_each_figure_stands_once_and_can_be_remade():
    names = [name for page in PAGES[1:] for name in PLACE.findall(page.read_text())]
    assert len(set(names)) == len(names) and set(names) <= set(FIGURES)


def test_a_figure_that_was_typed_over_is_put_back(tmp_path):
    page = tmp_path / "README.md"
    page.write_text(re.sub(r"\*\*\d+ of", "**1000 of", PAGES[0].read_text()))
    assert "**1000 of" in page.read_text() and filled(page) == PAGES[0].read_text()


def test_every_public_name_exists_and_is_documented():
    for name in exosim.__all__:
        assert getattr(exosim, name)
        assert f"`{name}" in (ROOT / "docs/api.md").read_text()


def test_the_protocols_worked_example_is_a_valid_message():
    (text,) = (text for page, kind, text in BLOCKS if (page, kind) == ("protocol.md", "text"))
    device = Channel(b"", is_host=False)
    device.received, device.nonces = 1, bytes(32)
    assert list(device.unpack(bytes.fromhex(text))) == [(5, b"")]


def test_the_kmp_example_draws_a_path_that_keeps_its_bound(tmp_path):
    assert python(ROOT / "examples/kmp_arch.py", cwd=tmp_path) == "lowest over the box: 0.300\n"
    assert (tmp_path / "kmp.png").stat().st_size > 10_000
