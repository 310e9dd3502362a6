"""The report in headless Chromium."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
MARKUP = "<img src=x onerror=console.error(1)>"
PROGRAM = "qubit q[3]; bit c[3]; h q[0]; cx q[0], q[1]; t q[1]; h q[1]; cx q[1], q[2]; measure q -> c"

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")


@pytest.mark.parametrize(
    ("width", "budget", "factories"), [(1280, "1e-4", ".supply"), (360, "1e-9", ".layout .factory")]
)
def test_the_report_is_offline_quiet_and_alive(command, tmp_path, width, budget, factories):
    """One level of factories is in the schedule. Beside a pinned qubit, more levels are modelled."""
    (tmp_path / f"{MARKUP}.lc").write_text(f"{PROGRAM}\npin q[0] to first")
    (tmp_path / "chip.toml").write_text('base = "surgery"\nname = "</script><b id=x>"')
    options = ["-t", "chip.toml", "--error-budget", budget, "--magic", "distill", "--html", "report.html"]
    assert command("estimate", f"{MARKUP}.lc", *options)[0] == 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page, messages, requests = browser.new_page(viewport={"width": width, "height": 800}), [], []
        page.on("console", lambda message: messages.append(message.text))
        page.on("pageerror", lambda error: messages.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address := (tmp_path / "report.html").as_uri())

        def layout_at(step):
            page.locator("input[type=range]").fill(str(step))
            cells = page.eval_on_selector_all(".cells rect", "cells => cells.map(cell => cell.getAttribute('class'))")
            return cells, page.inner_text("output"), page.get_attribute(".cursor", "x")

        early, late = layout_at(2), layout_at(int(page.get_attribute("input", "max")) - 1)
        assert all(first != second for first, second in zip(early, late, strict=True))
        assert page.inner_text("h1") == f"{MARKUP}.lc on </script><b id=x>"
        assert page.locator("img, #x").count() == 0
        assert page.locator(factories).count() > 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert (messages, requests) == ([], [address])
        browser.close()
