"""Copies constants from the C core into the MicroPython runtime and the protocol package.

A comment marks each generated definition, and this script rewrites its value in place:

    MAX_TAPS = 4096  # from C: ICTUS_MAX_TAPS     a #define, an enumerator or a const array
    class Request:  # from C: ICTUS_REQUEST_*     the enum that has the class's first member

There is no module of constants, because importing from one would cost a board heap for each name
twice, and for constants that it never uses.
"""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("device/micropython/ictus_board", "protocol/ictus_protocol", "tools/ictus_tools")

_ASSIGNMENT = re.compile(r"^( *\w+ = ).*?(  # from C: (\w+).*)$", re.M)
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


def stale_files() -> dict[Path, str]:
    """Return the new content of each file that is out of date."""
    core = sorted(ROOT.glob("device/core/**/*.[ch]"))
    constants = Constants("\n".join(path.read_text("utf-8") for path in core))
    old = {
        path: path.read_text("utf-8") for each in PACKAGES for path in (ROOT / each).rglob("*.py")
    }
    return {path: new for path in old if (new := constants.regenerate(old[path])) != old[path]}


if __name__ == "__main__":
    for path, content in stale_files().items():
        path.write_text(content, "utf-8")
        print("updated", path.relative_to(ROOT))
