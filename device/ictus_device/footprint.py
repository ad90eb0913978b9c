"""The RAM and flash that each level of the C library takes with a model, known before any build.

What the model decides comes from the core's own formulas. The code, the structs and the stack are
those of a Cortex-M4F with GCC at -O2, which tools/dev/footprint/ measures into footprint.json.
"""

import json
from dataclasses import dataclass
from pathlib import Path

from ._core import lib
from .flash import DEFAULT_RETENTION, WORD, Retention
from .model import DeviceModel

TABLE = Path(__file__).with_name("footprint.json")
LEVELS = ("detect", "learn", "board")
ALL_DETECTORS = "all"
USUAL_PAGE_SIZE = 4096


@dataclass(frozen=True)
class Footprint:
    flash_bytes: int  # the code and the model
    ram_bytes: int  # `work_bytes` and the level's struct
    work_bytes: int  # what the caller gives as `ram`
    stack_bytes: int  # at most, without interrupts and the port's callbacks
    data_flash_bytes: int  # what the port gives as `flash`


def footprints(
    model: DeviceModel,
    detector: str,
    retention: Retention = DEFAULT_RETENTION,
    page_size: int = USUAL_PAGE_SIZE,
) -> dict[str, Footprint]:
    """Return each level's. `detector` is its name in the core, or ALL_DETECTORS."""
    table = json.loads(TABLE.read_text("utf-8"))
    measured = table.get(detector, table[ALL_DETECTORS])  # all of them bound one that is new
    history_s = retention.history_s
    learning = lib.ictus_learner_ram(model.handle, history_s) + lib.ICTUS_EXAMPLES_SIZE(history_s)
    learning += -learning % 4
    signatures_size = lib.ICTUS_SIGNATURES_SIZE(page_size, model.signatures_bytes)
    store = retention.store_bytes(page_size, signatures_size)
    slots = 2 * lib.ICTUS_SLOT_SIZE(page_size, WORD, len(model.data), retention.clips)
    needs = {
        "detect": (model.ram_bytes, 0),
        "learn": (learning, store),
        "board": (learning + lib.ictus_capture_ram(model.handle.signal), store + slots),
    }
    return {
        level: Footprint(
            flash_bytes=measured[level]["code"] + len(model.data),
            ram_bytes=measured[level]["state"] + work,
            work_bytes=work,
            stack_bytes=measured[level]["stack"],
            data_flash_bytes=data_flash,
        )
        for level, (work, data_flash) in needs.items()
    }
