import json
import shutil

import numpy as np
import pytest
from PIL import Image

import exosim
from exosim.report.pages import write_index
from exosim.report.run_page import write_comparison, write_report
from tests.exosim.report.browser import DRAWN, drawn, layout, opened, time_axes
from tests.support import ROOT, course, exosim_command, exosim_json, flat

STAIRS = [{"kind": "flat", "length": 0.9}, {"kind": "stairs", "steps": 2, "rise": 0.15, "tread": 0.3, "nosing": 0.02}]


def distance(eye):
    return np.linalg.norm(list(eye.values()))


@pytest.mark.slow
def test_a_collision_opens_on_its_moment_and_the_replay_orbits_plays_and_leads_the_signals(chromium, collided_run):
    contact = exosim.read_run(collided_run).steps[-1]["executed"]["contacts"][0]
    with opened(chromium, collided_run / "report.html") as page:
        assert page.inner_text("body").startswith("collided")
        assert "<script>alert(1)</script>" in page.inner_text("header")
        assert page.inner_text("#cause").startswith("Planned too close: ")
        assert page.inner_text("#clock") == f"{contact['t']:.2f} s"
        assert f"at {contact['t']:.2f} s, in step {page.locator('#steps li').count()}" in page.inner_text("h1")
        assert "The step check was off" in page.inner_text("header")
        assert max(filter(None, page.evaluate("DATA.runs[0].trace.obstacle_clearance"))) < 0.3
        near, far = layout(page, "replay", "scene.xaxis.range")
        assert (near + far) / 2 == pytest.approx(contact["x"]) and far - near < 1
        box, on_box = drawn(page, "obstacles"), drawn(page, "map")[:, 2].max()
        np.testing.assert_allclose([box.min(axis=0), box.max(axis=0)], [(0.9, -0.3, 0), (1.05, 0.3, 0.1)], atol=1e-3)
        assert on_box == pytest.approx(0.1, abs=0.01) and len(drawn(page, "planned path")) == 30
        toe = drawn(page, f"real path, {contact['link'].split('_')[0]}")[-1]
        assert np.hypot(toe[0] - contact["x"], toe[2] - contact["z"]) < 0.03

        before = layout(page, "replay", "scene.camera.eye")
        page.locator("#replay").drag_to(page.locator("#replay"), target_position={"x": 300, "y": 200}, steps=4)
        turned = layout(page, "replay", "scene.camera.eye")
        page.fill("#time", "1")
        page.wait_for_function("() => document.getElementById('plots').layout.shapes[0].x0 === 1")
        assert layout(page, "replay", "scene.camera.eye") == pytest.approx(turned) != before
        assert (page.inner_text("#clock"), page.inner_text("#step-title")) == ("1.00 s", "Step 1")
        assert page.evaluate("document.getElementById('picture').naturalWidth") > 400
        wide = time_axes(page)[0]
        assert wide[0] <= 1 <= wide[1]

        ends = {"source_position": {"x": 100, "y": 40}, "target_position": {"x": 200, "y": 40}}
        page.locator(".nsewdrag").first.drag_to(page.locator(".nsewdrag").first, force=True, steps=4, **ends)
        page.wait_for_function(f"() => document.getElementById('plots').layout.xaxis.range[1] < {wide[1] - 0.1}")
        assert time_axes(page) == [time_axes(page)[0]] * 8

        page.locator(".nsewdrag").first.dblclick(force=True)
        page.wait_for_function("() => String(document.getElementById('plots').layout.xaxis.range) === `0,${END}`")

        page.locator("#replay").hover()
        for _ in range(3):
            page.mouse.wheel(0, -100)
        page.fill("#time", "1")
        page.press("#time", "ArrowRight")
        page.wait_for_function("() => !drawing && document.getElementById('plots').layout.shapes[0].x0 === 1.1")
        assert distance(layout(page, "replay", "scene.camera.eye")) == pytest.approx(distance(turned) / 1.12**3)

        page.click("#play")
        page.wait_for_function("() => +document.getElementById('time').value > 1.2")
        page.click("#events .contacts")
        assert (page.inner_text("#clock"), page.inner_text("#play")) == (f"{contact['t']:.2f} s", "Play")


@pytest.mark.slow
def test_rejected_steps_are_drawn_with_their_reasons_on_a_skewed_stair(chromium, tmp_path):
    world = {"segments": STAIRS, "skew_deg": 15}
    described = {"world": world, "description": "a <i>skewed</i> flight", "planner": "minimum_jerk:minimum_jerk"}
    (tmp_path / "s.yaml").write_text(json.dumps(described | {"planner_options": {"lift": 0.0}}))
    assert exosim_json("run", tmp_path / "s.yaml", "--out", tmp_path / "run")["outcome"] == "refused"
    plan = exosim.read_run(tmp_path / "run").steps[-1]["planned"]
    with opened(chromium, tmp_path / "run/report.html") as page:
        assert "a <i>skewed</i> flight" in page.inner_text("header")
        assert page.locator("#rejected li").all_inner_texts() == plan["rejected"]
        assert len(drawn(page, "rejected steps")) == 30 * min(len(plan["rejected"]), 12) > 0
        page.locator("#rejected button").first.click()
        page.wait_for_function(f"() => ({DRAWN})('chosen rejected step').length === 30")
        steps = exosim.read_run(tmp_path / "run").steps
        rejecting = [step for step in steps if step["planned"]["rejected"]]
        assert page.locator(".marks .rejections").count() == len(rejecting)
        assert f"in {len(rejecting)} of the decisions" in page.inner_text("#rejections")
        page.locator("#steps button").first.click()
        assert page.inner_text("#step-title") == "Step 1" and "The right foot is to go 0." in page.inner_text("#step")
        assert page.is_disabled("#previous")
        page.click("#next-rejection")
        assert page.inner_text("#step-title") == f"Step {next(s['step'] for s in rejecting if s['step']) + 1}"
        tread = (ground := drawn(page, "ground"))[np.isclose(ground[:, 2], 0.15)]
        left, right = (tread[np.isclose(tread[:, 1], y), 0].min() for y in (0.6, -0.6))
        assert right - left == pytest.approx(1.2 * np.tan(np.radians(15)), abs=1e-3)


@pytest.mark.slow
def test_a_suite_shares_one_library_and_two_of_its_runs_can_be_laid_over_each_other(chromium, tmp_path):
    course(tmp_path / "s.yaml", 0.1, description="two <b>strides</b>", grid={"gait.stride": [0.4, 0.7]})
    rows = exosim_json("suite", tmp_path / "s.yaml", "--out", tmp_path / "out")["runs"]
    first, second = (tmp_path / "out" / row["folder"] for row in rows)
    assert [path.name for path in tmp_path.rglob("*") if path.stat().st_size > 500_000] == ["plotly.min.js"]
    assert "two &lt;b&gt;strides" in (tmp_path / "out/index.html").read_text()
    with opened(chromium, first / "report.html") as page:
        assert page.locator("#cause").count() == 0 and len(drawn(page, "left leg"))
        assert (first / page.get_attribute("#back", "href")).resolve() == tmp_path / "out/index.html"
        alone = page.locator("#plots .scatterlayer .trace").count()
    exosim_command("report", first, "--against", second)
    with opened(chromium, first / "comparison.html") as page:
        assert page.locator("header").count() == 2 and "another course" not in page.inner_text("body")
        assert page.locator("#plots .scatterlayer .trace").count() == alone + 16
        assert page.locator("h1").all_inner_texts() == ["A: arrived", "B: arrived"]
        assert second.name in page.locator("header").last.inner_text()
        assert page.inner_text("#rejections-b") == "The check turned down no step."
        assert page.locator("#differences td").all_inner_texts()[:3] == ["gait.stride", "0.4", "0.7"]
        assert page.inner_text("#step") != page.inner_text("#step-b") and len(drawn(page, "planned path of B")) == 30
        page.fill("#time", "1.9")
        page.wait_for_function("() => document.getElementById('plots').layout.shapes[0].x0 === 1.9")
        own, other = np.split(drawn(page, "right leg"), 2)
        assert other[:, 0].max() > own[:, 0].max() + 0.02
    assert "compares two runs" in exosim_command("report", first, "--against", tmp_path / "out", status=2).stderr


@pytest.mark.slow
def test_on_a_phone_a_swipe_scrolls_and_a_pinch_zooms_and_an_orbit_outlasts_play(chromium, collided_run):
    with opened(chromium, collided_run / "report.html", phone=True) as page:
        fingers = page.context.new_cdp_session(page)

        def stroke(element, *ways):
            """Each finger goes from beside the element's middle by so many pixels."""
            page.locator(element).first.evaluate("own => own.scrollIntoView({block: 'center'})")
            box, top = page.locator(element).first.bounding_box(), page.evaluate("scrollY")
            middle = complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
            for share in np.linspace(0, 1, 5):
                places = [middle + way * (0.3 + share) for way in ways]
                points = [{"x": at.real, "y": at.imag, "id": k} for k, at in enumerate(places)]
                kind = "touchMove" if share else "touchStart"
                fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            fingers.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
            page.wait_for_function("() => !drawing")
            return page.evaluate("scrollY") - top

        def eye():
            return layout(page, "replay", "scene.camera.eye")

        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        first, span = eye(), np.ptp(time_axes(page)[0])
        assert stroke("#replay", 90) == 0 and eye() != first and distance(eye()) == pytest.approx(distance(first))
        stroke("#replay", -60, 60)
        assert distance(turned := eye()) < distance(first) / 1.5
        page.evaluate("go(0)")
        page.tap("#play")
        page.wait_for_function("() => now > 0.2")
        page.evaluate("play(false)")
        page.wait_for_function("() => !drawing")
        assert eye() == turned
        stroke(".nsewdrag", -60, 60)
        assert np.ptp(time_axes(page)[0]) < span / 1.5
        assert stroke(".nsewdrag", -60j) > 20 and stroke("#replay", -100j) > 20 and eye() == turned


def test_a_page_says_that_its_run_was_cut_short_or_that_the_other_walked_elsewhere(collided_run, tmp_path):
    cut = shutil.copytree(collided_run, tmp_path / "cut")
    assert "cut short" not in write_report(cut).read_text()
    for name in ("trace.csv", "steps.jsonl"):
        (cut / name).write_bytes((whole := (cut / name).read_bytes())[: len(whole) // 2])
    assert "files were cut short" in write_report(cut).read_text()
    summary = json.loads((cut / "summary.json").read_text()) | {"outcome": "aborted", "error": "killed"}
    (cut / "summary.json").write_text(json.dumps(summary))
    assert "so it has no verdict" in write_report(cut).read_text()
    assert "B walked another course" in write_comparison(cut, ROOT / "tests/stored/v1/run").read_text()


def test_the_index_puts_failures_first_plots_arrivals_and_fits_a_phone(chromium, tmp_path):
    rows = [
        {"name": name, "folder": "runs/x", "planner": "p" * 40, "difficulty": level, "outcome": end, "misses": misses}
        for name, level, end, misses in (("fine" * 20, 0.2, "arrived", []), ("<b>bad</b>", 0.8, "fell", ["it fell"]))
    ]
    with opened(chromium, write_index(tmp_path, "sweep", rows), phone=True) as page:
        assert page.locator("tr td:first-child").all_inner_texts() == ["<b>bad</b>", "fine" * 20]
        assert page.locator("circle title").all_text_contents() == ["1 of 1", "0 of 1"]
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.locator("#legend li").count() == 1 and "gets no report" in page.inner_text("#unlinked")
        assert page.get_attribute("td a", "href") == "runs/x/summary.json"


def test_the_index_does_not_plot_a_walk_that_broke_a_limit_as_an_arrival(tmp_path):
    row = {"name": "x", "folder": "runs/x", "planner": "p", "difficulty": 0.5, "outcome": "arrived", "misses": []}
    page = write_index(tmp_path, "sweep", [row | {"harmed": harmed} for harmed in (False, True)])
    assert "<title>1 of 2</title>" in page.read_text()


@pytest.mark.slow
def test_a_run_that_took_no_step_has_a_report_too(chromium, tmp_path):
    exosim.run(exosim.load_scenario(flat(faults={"camera_blank_after_s": 0})), tmp_path)
    with opened(chromium, write_report(tmp_path)) as page:
        assert "Refused: the camera gives no depth" in page.inner_text("#step")


def test_a_run_folder_of_the_first_release_is_drawn(chromium, tmp_path):
    with opened(chromium, write_report(shutil.copytree(ROOT / "tests/stored/v1/run", tmp_path / "run"))) as page:
        assert drawn(page, "map")[:, 2].max() == pytest.approx(drawn(page, "obstacles")[:, 2].max(), abs=0.01)
        assert len(drawn(page, "planned path")) == 30


@pytest.mark.slow
def test_a_30_step_report_is_under_5_mb(tmp_path):
    assert exosim.run(exosim.load_scenario(flat(10.5)), tmp_path)["steps"] >= 30
    assert write_report(tmp_path).stat().st_size < 5e6


@pytest.mark.slow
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
