"""Writes the core and a model as a C library that builds by itself, with no Python."""

import re
from importlib import metadata
from pathlib import Path

from ictus_device import sources
from ictus_device.flash import DEFAULT_RETENTION, Retention
from ictus_device.footprint import USUAL_PAGE_SIZE
from ictus_protocol import IctusError
from ictus_trainer.models.c_arrays import c_arrays
from ictus_trainer.models.model_file import Model
from ictus_trainer.storage.atomic import write_together

from .table import TARGETS

DRIVERS = sources.DEVICE / "drivers"
_TEMPLATES = sources.DEVICE / "library"
_CONFIG = "src/ictus/config.h"  # by which an earlier export is known
_EMLEARN_HEADERS = ("eml_trees.h", "eml_common.h", "eml_log.h")
_INCLUDE = re.compile(r'#include ["<](\S+)[">]')


def _licence(distribution: str) -> str:
    files = metadata.files(distribution) or ()
    found = next((file for file in files if file.name.startswith("LICENSE")), None)
    if found is None:
        raise IctusError(f"{distribution} is installed without its licence; reinstall it with pip")
    return found.read_text("utf-8")


def _with_prefixed_includes(path: Path) -> str:
    """Under ictus/, names such as board/board.h cannot clash with the user's own."""

    def prefixed(match: re.Match[str]) -> str:
        name = match[1]
        if name in _EMLEARN_HEADERS:
            return f'#include "ictus/emlearn/{name}"'
        if "/" in name and (sources.CORE / name).is_file():
            return f'#include "ictus/{name}"'
        return f'#include "ictus/drivers/{name}"' if (DRIVERS / name).is_file() else match[0]

    text = _INCLUDE.sub(prefixed, path.read_text("utf-8"))
    return f'#include "ictus/config.h"\n\n{text}' if path.suffix == ".c" else text


def _core_files() -> dict[str, str]:
    paths = {"src/ictus.h": sources.CORE / "ictus.h"}
    for path in sources.CORE.glob("*/*.*"):
        paths[f"src/ictus/{path.relative_to(sources.CORE).as_posix()}"] = path
    # Arduino compiles all of src/, and the drivers' names could clash with a sketch's.
    for path in DRIVERS.glob("*.c"):
        paths[f"drivers/{path.name}"] = path
    for path in DRIVERS.glob("*.h"):
        is_public = path.name == "ictus_drivers.h"
        paths[f"src/{path.name}" if is_public else f"src/ictus/drivers/{path.name}"] = path
    return {name: _with_prefixed_includes(path) for name, path in paths.items()}


def _emlearn_files() -> dict[str, str]:
    files = {"src/ictus/emlearn/LICENSE.md": _licence("emlearn")}
    for name in _EMLEARN_HEADERS:
        text = _with_prefixed_includes(sources.emlearn_headers() / name)
        files[f"src/ictus/emlearn/{name}"] = f"#pragma GCC system_header\n{text}"
    return files


def _packaging_files() -> dict[str, str]:
    paths = {path.relative_to(_TEMPLATES).as_posix(): path for path in _TEMPLATES.rglob("*.*")}
    paths["zephyr/Kconfig"] = _TEMPLATES / "zephyr" / "Kconfig"
    for target in TARGETS.values():
        if target.uses_library:
            paths |= {f"examples/{target.name}/{p.name}": p for p in target.folder.glob("*.*")}
    version = metadata.version("ictus")
    texts = {name: path.read_text("utf-8") for name, path in paths.items()}
    files = {name: text.replace("@VERSION@", version) for name, text in texts.items()}
    return files | {"LICENSE": _licence("ictus")}


def library_files() -> dict[str, str]:
    """Return all but the model, by each file's path in the library."""
    return _core_files() | _emlearn_files() | _packaging_files()


def export_library(
    model: Model,
    folder: Path,
    retention: Retention = DEFAULT_RETENTION,
    page_size: int = USUAL_PAGE_SIZE,
) -> list[Path]:
    """Write the library, delete the sources that an earlier one left, and return the paths."""
    texts = {folder / name: text for name, text in library_files().items()}
    texts |= c_arrays(model, folder / "src", retention, page_size)
    if not (folder / _CONFIG).is_file():
        if taken := sorted(path for path in texts if path.exists()):
            raise IctusError(
                f"{taken[0]}: the library would replace this file; give it a folder of its own"
            )
        earlier = []
    else:
        earlier = [*folder.glob("src/ictus/*/*.[ch]"), *folder.glob("drivers/*.c")]
    write_together({**dict.fromkeys(earlier), **texts})
    return list(texts)
