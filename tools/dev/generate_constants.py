"""Copies constants from the C core into the MicroPython runtime and the protocol package.

A comment marks each generated definition, and this script rewrites its value in place:

    MAX_TAPS = 4096  # from C: ICTUS_MAX_TAPS     a #define, an enumerator or a const array
    class Request:  # from C: ICTUS_REQUEST_*     the enum that has the class's first member
    _LOFF = 3  # from C: ads1292.LOFF             one in that file of device/drivers

It also writes the resampler's taps, as ictus_board/live/taps.py.

There is no module of constants, because importing from one would cost a board heap for each name
twice, and for constants that it never uses.
"""

import ast
import re
import struct
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = (
    "device/micropython/ictus_board",
    "protocol/ictus_protocol",
    "tools/ictus_tools",
    "trainer/ictus_trainer",
)

_TAPS = ROOT / PACKAGES[0] / "live" / "taps.py"
_ASSIGNMENT = re.compile(r"^( *\w+ = ).*?(  # from C: (\w+(?:\.\w+)?).*)$", re.M)
_CLASS = re.compile(
    r"(# from C: (\w+)\*\n(?:.+\"\"\"\n\n)?)(?:    (\w+) = .*\n)(?:    \w+ = .*\n)*"
)


class Constants:
    """The #defines, enums and const arrays in C source."""

    def __init__(self, source: str) -> None:
        source = re.sub(r"/\*.*?\*/|\\\n", "", source, flags=re.S)
        self._definitions: list[tuple[str, str]] = re.findall(r"#define (\w+) (.+)", source)
        self._definitions += re.findall(r"const \w+ (\w+)\[[^=;]*= (\{[^;]*);", source)
        self._enums: dict[str, list[str]] = {}  # each enumerator's whole enum
        for body in re.findall(r"\benum \w* ?\{(.*?)\}", source, re.S):
            members, implicit = re.findall(r"(\w+)(?: = ([^,]+))?", body), "0"
            for name, explicit in members:
                self._definitions.append((name, explicit or implicit))
                self._enums[name], implicit = [each for each, _ in members], f"{name} + 1"

    def value(self, name: str) -> str:
        """Return a constant as a Python literal."""
        if "." in name:
            driver, name = name.split(".")
            return Constants((ROOT / f"device/drivers/{driver}.c").read_text("utf-8")).value(name)
        found = {text.strip() for each, text in self._definitions if each == name}
        if len(found) != 1 or "/" in min(found):  # Python would divide integers differently
            raise ValueError(f"{name} needs one definition in the C core, with no division")
        # Drop the suffixes. A whole float becomes an int, which takes no heap on a board.
        text = re.sub(r"\b(\d[\d.e-]*?)(?:\.0)?[uf]\b", r"\1", found.pop())
        text = re.sub(r"\b[A-Z]\w*", lambda match: f"({self.value(match[0])})", text)
        return repr(eval(text.replace("{", "(").replace("}", ")"), {"__builtins__": {}}))

    def _members(self, match: re.Match[str]) -> str:
        header, prefix, first = match.groups()
        names = [name for name in self._enums[prefix + first] if name.startswith(prefix)]
        return header + "".join(f"    {n.removeprefix(prefix)} = {self.value(n)}\n" for n in names)

    def regenerate(self, python: str) -> str:
        """Return Python source with its marked definitions brought up to date."""
        python = _ASSIGNMENT.sub(lambda match: match[1] + self.value(match[3]) + match[2], python)
        return _CLASS.sub(self._members, python)


def _taps_module() -> str:
    """Phase `up - p` is phase `p` reversed, so the later half is left out."""
    constants = Constants((ROOT / "device/core/dsp/resampler_taps.inc").read_text("utf-8"))
    text = '"""The resampler\'s phases, each 16 of int16. `make constants` writes this."""\n\n'
    text += "from array import array\n\n"
    for name in ("TO_256_HZ", "TO_200_HZ"):
        # The core's taps are on differences, oldest first. These are on values, newest first.
        rows = [
            [newer - older for older, newer in pairwise((-(1 << 14), *row[::-1]))]
            for row in ast.literal_eval(constants.value(name))
        ]
        if any(rows[-p] != rows[p][::-1] for p in range(1, len(rows) // 2)):
            raise ValueError(f"{name} is not symmetric")
        data = b"".join(struct.pack("<16h", *row) for row in rows[: len(rows) // 2 + 1])
        lines = ("\\x" + data[at : at + 22].hex(" ") for at in range(0, len(data), 22))
        body = "".join(f'    b"{line}"\n' for line in (each.replace(" ", "\\x") for each in lines))
        text += f'{name} = array(\n    "h",\n{body[:-1]},\n)\n'
    return text


def stale_files() -> dict[Path, str]:
    """Return the new content of each file that is out of date."""
    core = sorted(ROOT.glob("device/core/**/*.[ch]"))
    constants = Constants("\n".join(path.read_text("utf-8") for path in core))
    old = {
        path: path.read_text("utf-8") for each in PACKAGES for path in (ROOT / each).rglob("*.py")
    }
    new = {path: constants.regenerate(text) for path, text in old.items()}
    new[_TAPS] = _taps_module()
    return {path: text for path, text in new.items() if text != old.get(path)}


if __name__ == "__main__":
    for path, content in stale_files().items():
        path.write_text(content, "utf-8")
        print("updated", path.relative_to(ROOT))
