"""Keeps a user's text as text in a CSV file."""


def inert(text: str) -> str:
    """A spreadsheet takes a cell that starts like a formula for one, unless a quote precedes it."""
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") or text[:1] in tuple("\t\r") else text
