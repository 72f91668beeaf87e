"""A report as a browser shows it."""

import shutil
from pathlib import Path

import pytest

# Phone, desktop, and the 180 mm that an A4 page leaves for text.
VIEWS = (("screen", 360), ("screen", 1280), ("print", 680))

_LAYOUT_PROBLEMS = """() => {
  const found = [], page = document.documentElement;
  if (page.scrollWidth > page.clientWidth) found.push(`overflow: the page is ${page.scrollWidth} px wide`);
  const ids = [...document.querySelectorAll('[id]')].map(element => element.id);
  for (const id of new Set(ids.filter((id, index) => ids.indexOf(id) < index)))
    found.push(`repeated id: ${id}`);
  for (const link of document.querySelectorAll('a[href^="#"]'))
    if (!ids.includes(link.hash.slice(1))) found.push(`broken link: ${link.hash}`);
  for (const chart of document.querySelectorAll('svg')) {
    const frame = chart.getBoundingClientRect(), title = chart.querySelector('title')?.textContent;
    const labels = [...chart.querySelectorAll('text')]
      .map(text => [text.textContent, text.getBoundingClientRect()]);
    labels.forEach(([text, a], index) => {
      if (a.width && (a.left < frame.left - 1 || a.right > frame.right + 1
          || a.top < frame.top - 1 || a.bottom > frame.bottom + 1))
        found.push(`cut off in ${title}: ${text}`);
      // A line's box is taller than its letters, so the boxes of neighbouring lines may touch.
      for (const [other, b] of labels.slice(0, index))
        if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0.5
            && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 0.3 * a.height)
          found.push(`overlap in ${title}: ${other} and ${text}`);
    });
  }
  return found;
}"""


_FIRST_SCREEN = """() => [...document.querySelectorAll('.answers dd')]
  .filter(answer => answer.getBoundingClientRect().bottom > innerHeight)
  .map(answer => `not on the first screen: ${answer.textContent}`)"""


def browser_problems(report: Path) -> list[str]:
    """What is wrong with an HTML file in headless Chromium; skips the test if there is no Chromium.

    Finds console errors, requests, horizontal overflow on a phone, a desktop and A4, repeated ids,
    broken links, chart labels that overlap or are cut off, and answers below a desktop's first screen.
    """
    executable = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if executable is None:
        pytest.skip("no Chromium on PATH, so the report is not checked in a browser")
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    address = report.resolve().as_uri()
    problems = []

    def on_request(route):
        if route.request.url == address:
            route.continue_()
        else:
            problems.append(f"request: {route.request.url}")
            route.abort()

    def on_console(message):
        if message.type in ("error", "warning"):
            problems.append(f"console: {message.text}")

    with (
        playwright.sync_playwright() as driver,
        driver.chromium.launch(executable_path=executable) as browser,
    ):
        page = browser.new_page()
        page.route("**/*", on_request)
        page.on("console", on_console)
        page.on("pageerror", lambda error: problems.append(f"script error: {error}"))
        page.goto(address)
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        for media, width in VIEWS:
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 800})
            problems += [f"{media} at {width} px: {problem}" for problem in page.evaluate(_LAYOUT_PROBLEMS)]
            if width == 1280:
                problems += page.evaluate(_FIRST_SCREEN)
    return problems
