"""Lets any long computation feed the board's watchdog, once it runs."""

if False:  # for type checkers
    from collections.abc import Callable

TIMEOUT_S = 8  # about the longest that an RP2040 allows

_feed: "Callable[[], None] | None" = None


def use(feed: "Callable[[], None] | None") -> None:
    global _feed
    _feed = feed


def feed() -> None:
    if _feed:
        _feed()
