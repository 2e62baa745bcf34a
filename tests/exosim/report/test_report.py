from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

import exosim
from exosim.report.pages import write_index, write_report
from tests.support import flat


@contextmanager
def opened(chromium, path):
    """The page, which must raise no error, open no dialog and ask for nothing but itself."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        page, trouble = browser.new_page(), []
        for event in ("pageerror", "dialog", "console"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))
        page.goto(path.as_uri())
        yield page
        assert trouble == []
        browser.close()


def test_the_report_gives_the_verdict_plays_scrubs_and_jumps_to_a_contact(chromium, collided_run):
    contact = exosim.read_run(collided_run).steps[-1]["executed"]["contacts"][0]
    with opened(chromium, collided_run / "report.html") as page:
        assert page.inner_text("body").startswith("collided")
        assert "<script>alert(1)</script>" in page.inner_text("header")
        at_end = page.locator("#side").screenshot()
        page.fill("#time", "1")
        assert (page.inner_text("#clock"), page.inner_text("#step-title")) == ("1.00 s", "Step 0")
        assert page.locator("#side").screenshot() != at_end
        assert page.evaluate("document.getElementById('picture').naturalWidth") > 400
        page.click("#play")
        page.wait_for_function("() => +document.getElementById('time').value > 1.2")
        page.click("button.contacts")
        assert page.inner_text("#clock") == f"{contact['t']:.2f} s"
        assert page.inner_text("#play") == "Play"
        assert page.locator("#plots canvas").count() == 8


def test_the_index_puts_failures_first_and_plots_arrivals_against_difficulty(chromium, tmp_path):
    rows = [
        {"name": name, "folder": "runs/x", "planner": "p", "difficulty": level, "outcome": outcome, "misses": misses}
        for name, level, outcome, misses in (("fine", 0.2, "arrived", []), ("<b>bad</b>", 0.8, "fell", ["it fell"]))
    ]
    with opened(chromium, write_index(tmp_path, "sweep", rows)) as page:
        assert page.locator("tr td:first-child").all_inner_texts() == ["<b>bad</b>", "fine"]
        assert page.locator("circle title").all_text_contents() == ["1 of 1", "0 of 1"]


def test_a_run_that_took_no_step_has_a_report_too(chromium, tmp_path):
    exosim.run(exosim.load_scenario(flat(faults={"camera_blank_after_s": 0})), tmp_path)
    with opened(chromium, write_report(tmp_path)) as page:
        assert "Refused: the camera gives no depth" in page.inner_text("#step")


def test_a_30_step_report_is_under_5_mb(tmp_path):
    assert exosim.run(exosim.load_scenario(flat(10.5)), tmp_path)["steps"] >= 30
    assert write_report(tmp_path).stat().st_size < 5e6


def test_a_gif_shows_the_walker_moving(tmp_path):
    summary = exosim.run(exosim.load_scenario(flat(0.1)), tmp_path / "run", video=tmp_path / "walk.gif")
    with Image.open(tmp_path / "walk.gif") as film:
        first = np.asarray(film.convert("RGB"))
        assert film.n_frames == pytest.approx(10 * summary["sim_time_s"], rel=0.3)
        film.seek(10)
        assert (np.asarray(film.convert("RGB")) != first).any(axis=2).mean() > 0.01


@pytest.mark.needs("imageio_ffmpeg")
def test_an_mp4_lasts_as_long_as_the_walk(tmp_path):
    import imageio_ffmpeg

    summary = exosim.run(exosim.load_scenario(flat(0.1)), tmp_path / "run", video=tmp_path / "walk.mp4")
    assert imageio_ffmpeg.count_frames_and_secs(tmp_path / "walk.mp4")[1] == pytest.approx(
        summary["sim_time_s"], abs=0.7
    )
