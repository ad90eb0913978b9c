"""Links each level for a Cortex-M4F with each detector, and records what the linker made."""

import json
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from ictus_device.footprint import ALL_DETECTORS, LEVELS, TABLE
from ictus_device.sources import CORE, CORE_FLAGS
from ictus_tools.targets.firmware.build import COMPILER, read_symbols
from ictus_tools.targets.library import export_library
from ictus_tools.targets.table import NUCLEO_L476RG
from ictus_trainer.models.model_file import PRETRAINED, load_model

from .stack import deepest_stack

PROGRAM = Path(__file__).with_name("program.c")
GCC = (COMPILER, *NUCLEO_L476RG.cpu_flags, *CORE_FLAGS, "-O2", "-Isrc", "-DICTUS_HAS_FLAGS")
COMPILE = (*GCC, "-ffunction-sections", "-fdata-sections", "-fcallgraph-info=su", "-c")


def run(folder: Path, *command: str | Path) -> str:
    return subprocess.check_output(command, cwd=folder, encoding="utf-8")


def measure(folder: Path, level: str) -> dict[str, int]:
    run(folder, *COMPILE, f"-DLEVEL={level.upper()}", PROGRAM)
    run(folder, *GCC, "-nostartfiles", "-Wl,--gc-sections,-e,entry", *folder.glob("*.o"), "-lm")
    text, data, bss = map(int, run(folder, "arm-none-eabi-size", "a.out").split()[6:9])
    listed = run(folder, "arm-none-eabi-nm", "--print-size", "a.out")
    sizes = {name: int(size, 16) for size, name in re.findall(r"(?m)^\w+ (\w+) \w (\S+)$", listed)}
    run(folder, "arm-none-eabi-objcopy", "-Obinary", "-j.text", "-j.rodata", "a.out", "a.bin")
    words = set(np.fromfile(folder / "a.bin", "<u4").tolist())
    pointed_at = {name for name, at in read_symbols(folder / "a.out").items() if at in words}
    return {
        "code": text + data - sizes["ictus_model_data"],
        "state": data + bss - sizes["work"],
        "stack": deepest_stack(folder.glob("*.ci"), "entry", pointed_at),
    }


def main() -> None:
    table = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        export_library(load_model(PRETRAINED), folder)
        compile_all = (*COMPILE, "-DICTUS_ALL_DETECTORS")
        run(folder, *compile_all, *folder.glob("src/**/*.c"))
        table[ALL_DETECTORS] = {level: measure(folder, level) for level in LEVELS}
        for path in sorted((CORE / "detectors").glob("*.c")):
            if path.stem != "table":
                is_cascade = ".extract_level" in path.read_text("utf-8")
                chosen = f"-DICTUS_DETECTORS=&ictus_{path.stem}", f"-DICTUS_CASCADES={is_cascade:d}"
                stale = "src/ictus/detectors/table.c", "src/ictus/pipeline/pipeline.c"
                run(folder, *compile_all, *chosen, *stale)
                table[path.stem] = {level: measure(folder, level) for level in LEVELS}
    rows = ",\n".join(f"  {json.dumps(name)}: {json.dumps(row)}" for name, row in table.items())
    TABLE.write_text(f"{{\n{rows}\n}}\n", "utf-8")


if __name__ == "__main__":
    main()
