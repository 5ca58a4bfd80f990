"""The book as its readers meet it: on a phone and a laptop, in light and dark, and printed."""

import inspect
import re
import zipfile
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup

import censgof
from censgof.statistics import BUILT_IN

ROOT = Path(__file__).parents[3]
CHAPTER = "notebooks/10_insulating_fluid"
PAPER = 700  # A4 between a browser's usual margins, in pixels


def visit(page, address):
    page.goto(address)
    page.wait_for_selector("html[data-fitted]", state="attached")


def settle(page):
    """Wait three frames, in which book.js notices a change and refits the page."""
    page.evaluate(
        "async () => { for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame) }"
    )


def test_the_book_has_every_page_and_the_notebooks_in_the_order_of_their_numbers(page, site):
    visit(page, f"{site}/index.html")
    links = page.locator("nav.bd-docs-nav a")
    menu = dict(links.evaluate_all("all => all.map((a) => [a.getAttribute('href'), a.text])"))
    notebooks = [f"notebooks/{path.stem}.html" for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
    assert list(menu)[: len(notebooks)] == notebooks
    assert all(menu[name].startswith(f"{int(Path(name).name[:2])}. ") for name in notebooks)
    assert {f"docs/{path.stem}.html" for path in ROOT.glob("docs/*.md")} <= set(menu)


@pytest.mark.parametrize("share", range(4))
def test_every_page_can_be_read_on_every_screen_and_on_paper(page, site, book, faults, share):
    """Typesetting is slow, so each page is loaded once, and the window changes around it."""
    found = {}
    for path in sorted(set(book.rglob("*.html")) - set(book.glob("_*/**/*.html")))[share::4]:
        name = path.relative_to(book).as_posix()
        if name in ("search.html", "genindex.html"):
            continue
        page.emulate_media(media="screen")
        visit(page, f"{site}/{name}")
        page.add_style_tag(content="* { transition: none !important }")
        page.locator("article details").evaluate_all("all => all.forEach((d) => d.open = true)")
        for width, schemes in {375: ("light", "dark"), 1300: ("dark", "light")}.items():
            page.set_viewport_size({"width": width, "height": 667})
            for scheme in schemes:
                page.emulate_media(color_scheme=scheme)
                page.wait_for_selector(f"html[data-theme={scheme}]", state="attached")
                settle(page)
                found[name, width, scheme] = faults(page)
        page.emulate_media(media="print")
        page.set_viewport_size({"width": PAPER, "height": 1000})
        found[name, "paper"] = faults(page, paper=True)
    assert len(found) > 5 * 8
    report = [f"{where}: {fault}" for where, what in found.items() for fault in what]
    assert not report, "\n".join(report)


@pytest.mark.parametrize(
    ("markup", "fault"),
    [
        ('<p style="width: 900px">wide</p>', "Runs off the page"),
        ('<table style="width: 1em; word-break: break-all"><td>squeezed', "A word is broken"),
        ('<p style="color: #ccc">faint</p>', "Too little contrast"),
        ('<pre style="overflow: auto">' + "long " * 99, "Cut off"),
    ],
)
def test_a_planted_fault_is_found(page, faults, markup, fault):
    page.set_viewport_size({"width": 375, "height": 667})
    page.set_content(f"<!DOCTYPE html><article>{markup}")
    assert any(line.startswith(fault) for line in faults(page, paper=True))


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.parametrize("width", [375, 820, 1300])
def test_both_menus_lead_somewhere(page, site, width, scheme):
    page.set_viewport_size({"width": width, "height": 667})
    page.emulate_media(color_scheme=scheme)
    visit(page, f"{site}/docs/which-test.html")
    page.set_default_timeout(30_000)
    if width < 1300:  # A laptop shows both menus from the start.
        page.click(".primary-toggle:visible")
    page.click(".bd-sidebar-primary a:text-is('Command line')")
    page.wait_for_url("**/command-line.html")
    if width < 1300:
        page.click(".secondary-toggle:visible")
    page.locator(".bd-sidebar-secondary .toc-h2 > a").last.click()
    page.wait_for_function("location.hash && scrollY > 0")
    assert page.locator("dialog[open]").count() == 0


def download(page, text):
    with page.expect_download() as started:
        page.click(f".downloads a:has-text('{text}')")
    return started.value.path()


def test_a_chapter_downloads_with_and_without_its_solutions(screen, site):
    visit(screen, f"{site}/{CHAPTER}.html")
    committed = ROOT / f"{CHAPTER}.ipynb"
    assert download(screen, "this notebook").read_bytes() == committed.read_bytes()
    cells = nbformat.read(download(screen, "without solutions"), as_version=4).cells
    tags = {tag for cell in cells for tag in cell.metadata.get("tags", [])}
    assert "exercise" in tags
    assert "solution" not in tags


def test_the_student_edition_downloads_from_a_book_on_disk(page, book):
    visit(page, (book / "notebooks" / "11_compute_study.html").as_uri())
    with zipfile.ZipFile(download(page, "zip")) as archive:
        names = {name.removeprefix("censgof-student/") for name in archive.namelist()}
    assert {"README.md", "lib/censgof/__init__.py", f"{CHAPTER}.ipynb"} <= names


def test_a_heatmap_says_what_it_shows_and_enlarges(screen, site):
    visit(screen, f"{site}/heatmaps/bothma2022.html")
    heatmaps, captions = screen.locator("article img"), screen.locator("article p.caption")
    assert heatmaps.count() == captions.count() == 6  # Tables 2, 4 and 6 to 9
    assert "n = 50, 0% censored. Sizes range from" in heatmaps.first.get_attribute("alt")
    assert all(words in captions.first.inner_text() for words in ("level 10%", "Italic", "Weibull"))
    assert captions.first.locator("a").get_attribute("href").endswith("table2_difference.pdf")

    on_page = heatmaps.first.bounding_box()["width"]
    heatmaps.first.click()
    assert screen.locator("dialog.enlarged img").bounding_box()["width"] > max(1.2 * on_page, 900)
    screen.click("dialog.enlarged button")
    screen.wait_for_selector("dialog.enlarged", state="detached")


def test_the_caption_of_a_chapters_heatmap_is_prose(page, site):
    visit(page, f"{site}/notebooks/12_power_tables.html")
    assert page.locator("article p.caption:has-text('samples a setting')").count() > 2
    assert page.locator("article .cell_output pre:has-text('Italic:')").count() == 0


def test_the_dark_theme_prints_dark_on_white(page, site):
    page.emulate_media(color_scheme="dark")
    visit(page, f"{site}/docs/install.html")
    ink = "getComputedStyle(document.querySelector('article p')).color"
    on_screen = page.evaluate(ink)
    page.evaluate(f"addEventListener('beforeprint', () => {{ window.printed = {ink} }})")
    page.pdf()
    assert max(map(int, re.findall(r"\d+", page.evaluate("window.printed")))) < 80
    assert page.evaluate(ink) == on_screen


def best_hit(page, site, words):
    page.goto(f"{site}/search.html?q={words}")
    page.wait_for_selector("p.search-summary:has-text('found')")
    return page.locator("ul.search > li > a").first


def test_a_search_for_any_label_leads_first_to_the_section_that_defines_it(page, site, tools):
    homes = tools("book_chapters").defining_sections(ROOT / "docs" / "statistics.md")
    assert set(BUILT_IN) - {"default"} <= set(homes)
    for label in set(BUILT_IN) - {"default"}:
        chapter, heading = homes[label].split(".ipynb#")
        address, anchor = best_hit(page, site, label).get_attribute("href").split("#")
        assert address == f"notebooks/{chapter}.html"
        markup = page.request.get(f"{site}/{address}").text()
        section = BeautifulSoup(markup, "html.parser").find(id=anchor).find_parent("section")
        assert section["id"] == heading, label


@pytest.mark.parametrize(
    ("words", "width", "heading"),
    [
        ("S1", 375, "S1 and S2"),
        ("TPu", 1300, "TP: how surprising"),
        ("MS(2)", 1300, "The statistic"),
        ("Bootstrap", 1300, "2. The bootstrap"),
        ("Cramer", 375, "CM, W2 and omega2"),
    ],
)
def test_a_search_lands_with_the_heading_in_view(page, site, words, width, heading):
    page.set_viewport_size({"width": width, "height": 667})
    best_hit(page, site, words).click()
    page.wait_for_url("**/notebooks/**")
    page.wait_for_selector("html[data-fitted]", state="attached")
    settle(page)
    box = page.locator(f"article :is(h1, h2):has-text('{heading}')").first.bounding_box()
    assert 40 < box["y"] < 300  # Below the bar at the top


def test_a_word_is_found_without_its_accents(page, site):
    assert best_hit(page, site, "Milosevic").count() == best_hit(page, site, "Grane").count() == 1


def test_the_names_in_the_manual_lead_to_the_reference(page, site):
    visit(page, f"{site}/docs/api.html")
    page.click("article a:has-text('goodness_of_fit')")
    page.wait_for_url("**/reference/censgof.html#censgof.goodness_of_fit")
    assert page.locator("article dd a[href$='#censgof.fit']").count() > 0


def test_the_reference_has_the_docstrings_of_the_public_names(page, site):
    visit(page, f"{site}/reference/censgof.html")
    names = [name for name in censgof.__all__ if callable(getattr(censgof, name))]
    assert page.locator("article h2 code").all_inner_texts() == names
    for name in names:
        first_word = inspect.getdoc(getattr(censgof, name)).split()[0].strip("`")
        assert page.locator(f'[id="censgof.{name}"] + dd').inner_text().startswith(first_word)
    visit(page, f"{site}/reference/censgof-results.html")
    classes = page.locator("article h2 code").all_inner_texts()
    assert {"Fit", "Result", "Comparison", "SampleSize"} <= set(classes)
