"""The report as headless Chromium shows it."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PHONE, PAPER = 375, 718


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


def opened(browser, path):
    """Return the page, its errors, and all that it asked for besides itself. Nothing is fetched."""
    page, errors, requests = browser.new_page(), [], []
    page.on("console", lambda said: errors.append(said.text) if said.type == "error" else None)
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.route(lambda url: url != path.as_uri(), lambda route: route.abort())
    page.goto(path.as_uri(), wait_until="load")
    return page, errors, [url for url in requests if not url.startswith(("data:", path.as_uri()))]


def widths(page):
    return page.evaluate("[...document.images].map(image => image.naturalWidth)")


def test_the_page_is_whole_with_no_error_and_no_request(browser, whole):
    page, errors, requests = opened(browser, whole.folder / "report.html")
    assert errors == requests == []
    assert len(widths(page)) == whole.source.count('<figure class="plot"') > 10 and all(
        widths(page)
    )
    links = page.eval_on_selector_all("nav a", "links => links.map(a => a.hash.slice(1))")
    assert links == whole.sections


@pytest.mark.parametrize(("media", "width"), [("screen", PHONE), ("print", PAPER)])
def test_nothing_runs_off_a_phone_or_a_sheet_of_paper(browser, whole, media, width):
    page = opened(browser, whole.folder / "report.html")[0]
    page.emulate_media(media=media)
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_page_is_folded_on_a_screen_and_open_on_paper(browser, whole):
    page = opened(browser, whole.folder / "report.html")[0]
    shown = "[...document.images].map(image => image.checkVisibility())"
    assert page.locator("#catch-options table").first.is_visible() and not any(page.evaluate(shown))
    page.emulate_media(media="print")
    assert all(page.evaluate(shown))
    assert len(list(whole.folder.glob("figures/*.svg"))) == len(widths(page))


def test_a_missing_figure_would_be_noticed(browser, tmp_path):
    path = tmp_path / "broken.html"
    path.write_text('<img src="kobe.png"><script>console.error("wrong")</script>')
    page, errors, requests = opened(browser, path)
    assert "wrong" in errors and requests[0].endswith("kobe.png") and widths(page) == [0]
