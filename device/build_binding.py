"""Describes the extension module `ictus_device._core` to cffi. setup.py builds it."""

import os
import runpy
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from cffi import FFI

# Relative to the project's root, as setuptools requires.
PACKAGE = Path("device/ictus_device")


def compiler_flags(platform: str, core_flags: Sequence[str], emlearn: Path) -> list[str]:
    if platform.startswith("win"):  # MSVC; MinGW's platform has another name
        # From Visual Studio 2022 on, /fp:precise fuses no multiply-add.
        return ["/std:c11", "/utf-8", "/O2", "/fp:precise", f"/I{emlearn}"]
    # Python's own -fwrapv would hide overflows from UBSan.
    return [*core_flags, "-O3", "-fno-wrapv", f"-isystem{emlearn}"]


def binding() -> FFI:
    sources = runpy.run_path(str(PACKAGE / "sources.py"))  # the package is not installed yet
    emlearn = sources["emlearn_headers"]()
    flags = compiler_flags(sysconfig.get_platform(), sources["CORE_FLAGS"], emlearn)
    builder = FFI()
    builder.cdef((PACKAGE / "binding.cdef").read_text(encoding="utf-8"))
    core = Path(os.path.relpath(sources["CORE"]))
    headers = sorted(core.glob("*/*.h"))
    included = [*(header.relative_to(core).as_posix() for header in headers), "binding.c"]
    builder.set_source(
        "ictus_device._core",
        "".join(f'#include "{name}"\n' for name in included),
        sources=list(map(os.path.relpath, sources["core_sources"]())),
        depends=list(map(str, [*headers, PACKAGE / "binding.c"])),
        include_dirs=[str(core), str(PACKAGE)],
        extra_compile_args=flags,
    )
    return builder
