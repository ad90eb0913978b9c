"""A live port's name: KIND:TARGET, and then any options as in a URL's query."""

from collections.abc import Callable
from typing import TypeVar
from urllib.parse import unquote

from ictus_protocol import IctusError
from ictus_trainer.channel_selection import parse_overrides
from ictus_trainer.recordings.overrides import Overrides

T = TypeVar("T")

_SWITCH = {"": True, "1": True, "yes": True, "true": True, "0": False, "no": False, "false": False}


class Address:
    def __init__(self, name: str) -> None:
        self.name, _, query = name.partition("?")
        self.kind, _, self.target = self.name.partition(":")
        pairs = [each.partition("=") for each in query.split("&") if each]
        self._options = {key.replace("-", "_").lower(): unquote(value) for key, _, value in pairs}
        self._known: list[str] = []
        if len(self._options) < len(pairs):
            raise self.error("an option is given twice; give each once")

    def error(self, problem: str) -> IctusError:
        return IctusError(f"{self.name}: {problem}")

    def option(self, key: str, parse: Callable[[str], T]) -> T | None:
        self._known.append(key)
        try:
            return parse(self._options[key]) if key in self._options else None
        except (KeyError, ValueError) as error:
            raise self.error(f"{self._options[key]!r} is no value for {key}") from error

    def overrides(self, rate_hz: float | None = None) -> Overrides:
        """Read the options that stand for a recording's --unit, --channels and --stand-in."""
        stand_in = self.option("stand_in", lambda text: _SWITCH[text.lower()])
        unit, channels = self.option("unit", str), self.option("channels", str)
        return parse_overrides(rate_hz, unit, channels, False, bool(stand_in))

    def check_options(self) -> None:
        """Refuse any that nothing has asked for."""
        if unknown := [key for key in self._options if key not in self._known]:
            raise self.error(f"it has no option {unknown[0]}; choose from {', '.join(self._known)}")
