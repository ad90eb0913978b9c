"""The manual's length, and everything that it points to."""

import re

import pytest

from tests.docs import pages
from tests.support.requirements import ROOT

MAX_WORDS = 5000
SOURCE_FOLDERS = ("device", "examples", "protocol", "tests", "tools", "trainer")


def test_the_guides_and_the_design_page_are_short():
    words = sum(len(page.read_text().split()) for page in (*pages.GUIDES, pages.DESIGN))
    assert words < MAX_WORDS


@pytest.mark.parametrize("page", pages.PAGES, ids=pages.name_of)
def test_every_link_and_anchor_resolves(page):
    for link in pages.links(page):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists(), link
            assert not anchor or anchor in pages.anchors(target), link


@pytest.mark.parametrize("page", pages.PAGES, ids=pages.name_of)
def test_every_source_path_on_a_page_exists(page):
    paths = re.findall(rf"(?<![\w/])(?:{'|'.join(SOURCE_FOLDERS)})/[\w/.]*[\w/]", page.read_text())
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_every_page_that_the_source_cites_exists():
    files = [ROOT / "Makefile", ROOT / "constraints.txt"]
    for folder in SOURCE_FOLDERS:
        files += [each for each in (ROOT / folder).rglob("*") if each.suffix in (".py", ".c", ".h")]
    missing = [
        (pages.name_of(file), cited)
        for file in files
        if not file.is_relative_to(ROOT / "tests" / "released")
        for cited in re.findall(r"\bdocs/[\w/-]+\.md", file.read_text())
        if not (ROOT / cited).exists()
    ]
    assert missing == []


def test_the_readme_links_to_every_page():
    linked = {ROOT / link.partition("#")[0] for link in pages.links(pages.README)}
    assert set(pages.PAGES) - linked == {pages.README}
