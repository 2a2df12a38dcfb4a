import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]


def assert_sound_page(path):
    """No console error, dialog, outside request or sideways overflow, at phone and desktop widths.

    Returns its texts.
    """
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium:
        pytest.skip("no Chromium is on the PATH")
    assert path.stat().st_size < 10_000_000
    faults, requests = [], []
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=QUIET) as browser:
        page = browser.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: faults.append(dialog.dismiss()))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
        for width in (360, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert (faults, requests[1:]) == ([], [])
        assert page.locator("script, figure:not(:has(figcaption))").count() == 0
        target = "document.getElementById(decodeURIComponent(a.hash.slice(1)))"
        assert page.evaluate(f"[...document.querySelectorAll('nav a')].every(a => {target})")
        return {
            "h1": page.text_content("h1"),
            "figure_texts": page.locator("svg text").all_text_contents(),
            "links": [
                tuple(link)
                for link in page.evaluate("[...document.querySelectorAll('td a')].map(a => [a.text, a.href])")
            ],
        }
