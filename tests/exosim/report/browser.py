"""A page in Chromium, and what its plots hold."""

from contextlib import contextmanager

import numpy as np
from playwright.sync_api import sync_playwright

DRAWN = """name => document.getElementById("replay").data.filter(own => own.name === name && own.visible !== false)
    .flatMap(own => own.x.map((x, k) => [x, own.y[k], own.z[k]])).filter(point => point[0] !== null)"""


@contextmanager
def opened(chromium, path, phone=False):
    """The page, which must raise no error, open no dialog and ask for nothing but files."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        size = {"width": 390, "height": 720} if phone else {"width": 1200, "height": 900}
        page, trouble = browser.new_page(viewport=size, has_touch=phone, is_mobile=phone), []
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("console", lambda message: message.type == "error" and trouble.append(message))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))
        page.goto(path.as_uri())
        if path.name != "index.html":
            page.wait_for_selector("body[data-drawn=all]", timeout=120_000)
        yield page
        assert trouble == []
        browser.close()


def drawn(page, name):
    return np.array(page.evaluate(DRAWN, name))


def layout(page, element, place):
    return page.evaluate(f"document.getElementById('{element}').layout.{place}")


def time_axes(page):
    return [layout(page, "plots", f"xaxis{n}.range") for n in ("", *range(2, 9))]
