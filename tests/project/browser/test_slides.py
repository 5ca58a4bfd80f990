"""The decks of `make slides`, opened from disk, and the route that they follow."""

import re

import pytest

from censgof.statistics import BUILT_IN

CUT_OFF = """all => all
    .filter((e) => e.scrollHeight > e.clientHeight + 1 || e.scrollWidth > e.clientWidth + 1)
    .map((e) => e.textContent.slice(0, 80))"""


@pytest.mark.parametrize("number", range(1, 8))
def test_every_slide_is_whole_and_needs_no_network(page, book, number):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto((book.parent / "slides" / f"lecture{number}.html").as_uri())
    page.wait_for_selector("html[data-fitted]", state="attached")

    areas = page.locator(".slide > div")
    assert 10 < areas.count() < 60
    assert areas.evaluate_all(CUT_OFF) == []
    assert min(areas.evaluate_all("all => all.map((e) => e.firstChild.currentCSSZoom)")) > 0.7
    assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0
    assert all(url.startswith("file:") and "/slides/" in url for url in requests)
    page.keyboard.press("ArrowRight")
    page.wait_for_function("scrollY == 720")


def test_no_lecture_uses_a_statistic_before_it_is_taught(book, tools):
    slides = tools("slides")
    homes = tools("book_chapters").defining_sections(slides.ROOT / "docs" / "statistics.md")
    label = re.compile(rf"({'|'.join(set(BUILT_IN) - {'default'})})(\(.*\))?")
    route, taught = slides.read_route(), set()
    for number, lecture in enumerate(route["lecture"], start=1):
        for chapter, starts in lecture["parts"].items():
            taught |= {section["id"] for section in slides.sections(book, int(chapter), starts)}
        deck = slides.deck(book, number, lecture, tuple(route["left_out"]))
        used = {found[1] for code in deck.select("code") if (found := label.fullmatch(code.text))}
        early = {name for name in used if homes[name].partition("#")[2] not in taught}
        assert early <= {"KS"}, number  # Chapter 1 takes that one as known.
