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
    """Replace these tables, and leave any others."""

    def replacement(marked: re.Match[str]) -> str:
        rows = tables.get(marked["name"])
        return marked[0] if rows is None else f"{marked[1]}\n{_markdown(rows)}\n{marked[3]}"

    return _MARKED.sub(replacement, page)
