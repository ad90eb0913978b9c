"""Where the device's C sources are, and the flags that every build of the core needs."""

import importlib.util
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

# A wheel holds the sources inside the package; a checkout keeps them beside it.
DEVICE = _PACKAGE if (_PACKAGE / "core").is_dir() else _PACKAGE.parent
CORE = DEVICE / "core"

CORE_FLAGS = (
    "-std=c99",
    "-ffp-contract=off",  # a fused multiply-add rounds differently from target to target
    "-fno-math-errno",  # sqrtf becomes one instruction
    "-fno-strict-aliasing",  # structs are laid over a model's bytes and over scratch memory
)
WARNING_FLAGS = ("-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Wdouble-promotion", "-Werror")


def core_sources() -> list[Path]:
    """Return the core's sources, to compile one by one. ictus.c includes the same files."""
    return sorted(CORE.glob("*/*.c"))


def emlearn_headers() -> Path:
    """Return the folder of eml_trees.h, without the cost of importing emlearn."""
    spec = importlib.util.find_spec("emlearn")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("the core needs emlearn's headers: pip install emlearn")
    return Path(spec.origin).parent
