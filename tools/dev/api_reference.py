"""Writes the reference part of docs/reference/python.md from the package's docstrings.

    python tools/dev/api_reference.py

A test fails while the page is out of date. The docstrings' examples are left to `help`.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import ictus

PAGE = Path(__file__).resolve().parents[2] / "docs" / "reference" / "python.md"

_START = "<!-- tools/dev/api_reference.py writes the rest of this page from the docstrings. -->\n"
_WIDTH = 120
_TABLES = {"Args": "Argument", "Attributes": "Attribute", "Raises": "Raises", "Warns": "Warns"}


def _unwrapped(text: str) -> str:
    """Join the lines, and make a link of each page that they cite."""
    return re.sub(r"docs/reference/([\w-]+\.md)", r"[\1](\1)", " ".join(text.split()))


def _paragraph(text: str) -> str:
    return textwrap.fill(_unwrapped(text), _WIDTH, break_long_words=False, break_on_hyphens=False)


def _blocks(docstring: str) -> Iterator[str]:
    rows = []
    for part in docstring.split("\n\n"):
        heading, _, body = part.partition(":\n")
        if heading in _TABLES:
            entries = re.findall(r"(?m)^    (\w+): (.*(?:\n        .*)*)", body)
            prefix = "" if heading in ("Args", "Attributes") else f"{heading.lower()} "
            rows += [f"| {prefix}`{name}` | {_unwrapped(text)} |" for name, text in entries]
        elif heading in ("Returns", "Yields"):
            rows.append(f"| {heading.lower()} | {_unwrapped(body)} |")
        elif heading != "Example":
            yield _paragraph(part)
    if rows:
        yield "\n".join(["| Name | Meaning |", "|---|---|", *rows])


def _call(name: str, function: Callable[..., Any]) -> str:
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    call = textwrap.fill(f"{name}{inspect.Signature(bare)}", _WIDTH, subsequent_indent="    ")
    return f"```\n{call}\n```"


def _entry(name: str) -> Iterator[str]:
    thing = getattr(ictus, name)
    docstring = inspect.getdoc(thing) or ""
    yield f"### {name}"
    if "\nArgs:" in docstring or not isinstance(thing, type):
        yield _call(f"ictus.{name}", thing)
    yield from _blocks(docstring)
    members = vars(thing).items() if isinstance(thing, type) else ()
    public = {key: member for key, member in members if not key.startswith("_")}
    if properties := [key for key, member in public.items() if isinstance(member, property)]:
        rows = (f"| `{key}` | {_unwrapped(public[key].__doc__)} |" for key in properties)
        yield "\n".join(["| Property | Meaning |", "|---|---|", *rows])
    for key, member in public.items():
        if callable(member):
            yield _call(f"{name}.{key}", member)
            yield from _blocks(inspect.getdoc(member) or "")


def page() -> str:
    """Return the page as it should be."""
    blocks = []
    for heading, are_types in (("Functions", False), ("Types", True)):
        names = (x for x in ictus.__all__ if isinstance(getattr(ictus, x), type) == are_types)
        blocks += [f"## {heading}", *(block for name in names for block in _entry(name))]
    return "\n".join(
        [PAGE.read_text("utf-8").partition(_START)[0] + _START, "\n\n".join(blocks), ""]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
