"""Reads the manual's Markdown pages: code blocks, commands, tables, links and headings."""

import re
import shlex

from tests.support.requirements import ROOT

README = ROOT / "README.md"
DESIGN = ROOT / "docs" / "design.md"
GUIDES = sorted((ROOT / "docs" / "guide").glob("*.md"))
REFERENCE = ROOT / "docs" / "reference"
PAGES = [README, ROOT / "protocol" / "SPEC.md", *sorted((ROOT / "docs").rglob("*.md"))]

_FENCED_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def code_blocks(page):
    """Return each fenced block's language and text."""
    return _FENCED_BLOCK.findall(page.read_text())


def prose(page):
    """Return the page without its fenced blocks."""
    return _FENCED_BLOCK.sub("", page.read_text())


def commands(block):
    """Return a shell block's commands, with continued lines joined and comment lines dropped."""
    lines = block.replace("\\\n", " ").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def words_of(command):
    return shlex.split(command, comments=True)


def links(page):
    return re.findall(r"\]\(([^)\s]+)\)", prose(page))


def anchors(page):
    """Return the anchors that GitHub gives the page's headings."""
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def table(page, after):
    """Return the rows, as lists of cells, of the first table that follows the given text."""
    rest = page.read_text().partition(after)[2]
    lines = re.search(r"(?m)^\|[-|]+\|\n((\|.*\n)+)", rest)[1].splitlines()
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines]
