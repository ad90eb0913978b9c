"""Rewrites the generated tables of a Markdown page, and leaves its prose as it is."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from ictus_protocol import IctusError

Rows = Iterable[Sequence[str]]  # the header first

_MARKED = re.compile(r"(<!-- make \w+: (?P<name>[\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _markdown(rows: Rows) -> str:
    header, *body = rows
    lines = [f"| {' | '.join(row)} |\n" for row in (header, *body)]
    return "".join([lines[0], "|---" * len(header) + "|\n", *lines[1:]])


def check_page(page: str, names: Collection[str]) -> None:
    marked = sorted(each["name"] for each in _MARKED.finditer(page))
    if marked != sorted(names):
        raise IctusError(
            f"the page marks the tables {marked}, not {sorted(names)}; put each once "
            "between <!-- make TARGET: NAME --> and <!-- end -->"
        )


def rewrite(page: str, tables: Mapping[str, Rows]) -> str:
    check_page(page, tables)
    return _MARKED.sub(lambda m: f"{m[1]}\n{_markdown(tables[m['name']])}\n{m[3]}", page)
