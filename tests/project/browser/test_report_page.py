"""The report of `make analyse` on a phone and a laptop, in light and dark, and printed."""

import io
import os
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest

pytestmark = pytest.mark.xdist_group("report")  # One process writes it, once.


@pytest.fixture(scope="module")
def report(tools, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    given = {"DATA": "leukemia-remission", "OPTIONS": "--seed 1", "OUT": str(folder)}
    with mock.patch.dict(os.environ, given), ThreadPoolExecutor() as other:
        # Playwright holds this thread's event loop.
        other.submit(tools("analyse").analyse).result()
    return (folder / "report.html").as_uri()


def test_the_first_screen_has_the_verdict_and_the_next_step(report, screen):
    screen.goto(report)
    for part in ("blockquote", "pre:has-text('--family all')"):
        box = screen.locator(part).first.bounding_box()
        assert box["y"] + box["height"] < screen.viewport_size["height"]


def test_the_report_can_be_read_and_its_links_lead_somewhere(report, screen, faults):
    screen.goto(report)
    assert faults(screen) == []
    assert screen.locator("img").first.bounding_box()["width"] > 300
    links = screen.locator("nav a").all()
    assert len(links) == 4
    for link in links:
        link.click()
        assert screen.locator("h2:target").text_content().startswith(link.text_content())


def test_on_a_phone_every_number_is_in_view_beside_its_heading(report, page):
    page.set_viewport_size({"width": 375, "height": 667})
    page.goto(report)
    cells = page.locator("td")
    assert max(cells.evaluate_all("all => all.map((td) => td.getBoundingClientRect().right)")) < 375
    assert page.locator("td[data-heading=AIC]").first.inner_text() == "585.66"


def test_the_printout_has_every_plot(report, page, faults):
    from pypdf import PdfReader

    page.goto(report)
    page.emulate_media(media="print", color_scheme="dark")
    page.set_viewport_size({"width": 700, "height": 1000})
    assert faults(page, paper=True) == []
    sheets = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
    assert sum(len(sheet.images) for sheet in sheets) == 3 * 5  # Three plots of five families
