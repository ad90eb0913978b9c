"""A model as C source, to be compiled into firmware.

Only numbers and names from the detector table reach the source, so a model cannot inject code.
"""

from pathlib import Path

import numpy as np

from ictus_device.flash import DEFAULT_RETENTION, Retention
from ictus_device.footprint import USUAL_PAGE_SIZE, Footprint, footprints

from ..storage.atomic import write_together
from .model_file import Model

_WORDS_PER_LINE = 8

_HEADER = """\
/* Written by `ictus export`: {detector}, CRC {crc:08x}. Pass it to ictus_model_open. */
#ifndef ICTUS_EXPORTED_MODEL_H
#define ICTUS_EXPORTED_MODEL_H

#include <stdint.h>

#define ICTUS_MODEL_SIZE {size}u /* bytes */
#define ICTUS_MODEL_RAM_SIZE {ram}u /* bytes that ictus_pipeline_start needs */
#define ICTUS_MODEL_CHANNELS {channels}u
#define ICTUS_MODEL_RATE_HZ {rate_hz}u
#define ICTUS_MODEL_UV_PER_COUNT {uv_per_count!r}f
#define ICTUS_MODEL_SIGNATURES_SIZE {signatures}u /* bytes, for ICTUS_SIGNATURES_SIZE */
#define ICTUS_MODEL_DETECTOR_OBJECT ictus_{core_name}
#define ICTUS_MODEL_IS_CASCADE {is_cascade:d}

/* For an ictus_port: what to keep, as chosen on export, and the `ram_size` that this needs. */
#define ICTUS_MODEL_HISTORY_S {retention.history_s}u
#define ICTUS_MODEL_SEIZURES {retention.seizures}u
#define ICTUS_MODEL_REJECTIONS {retention.rejections}u
#define ICTUS_MODEL_CLIPS {retention.clips}u
#define ICTUS_MODEL_LEARN_RAM_SIZE {learn_ram}u
#define ICTUS_MODEL_BOARD_RAM_SIZE {board_ram}u

/* All that each level takes on a Cortex-M4F, with this detector alone and GCC's -O2. FLASH is the
 * code and the model. RAM is the size above and the level's struct. STACK is an upper bound without
 * interrupts and callbacks. DATA_FLASH is a port's `flash_size`, with pages of {page_size} bytes
 * and writes of up to 8. */
{levels}

#ifdef __cplusplus
extern "C" {{
#endif

/* Words, so that the model is aligned. */
extern const uint32_t ictus_model_data[ICTUS_MODEL_SIZE / 4];

#ifdef __cplusplus
}}
#endif

#endif
"""

_SOURCE = """\
#include "ictus_model.h"

const uint32_t ictus_model_data[ICTUS_MODEL_SIZE / 4] = {{
{rows}
}};
"""


def _core_name(model: Model) -> str:
    is_variant = model.device.detector_id != model.detector.id
    return model.detector.name + "_cascade" * is_variant


def footprints_of(model: Model, retention: Retention, page_size: int) -> dict[str, Footprint]:
    return footprints(model.device, _core_name(model), retention, page_size)


def c_arrays(
    model: Model,
    folder: Path,
    retention: Retention = DEFAULT_RETENTION,
    page_size: int = USUAL_PAGE_SIZE,
) -> dict[Path, str]:
    """Return the texts of ictus_model.h and ictus_model.c, in that order."""
    device, signal = model.device, model.device.signal
    levels = footprints_of(model, retention, page_size)
    header = _HEADER.format(
        detector=model.detector.name,
        crc=device.crc,
        size=len(device.data),
        ram=device.ram_bytes,
        channels=len(signal.channels),
        rate_hz=signal.rate_hz,
        uv_per_count=signal.uv_per_count,
        signatures=device.signatures_bytes,
        core_name=_core_name(model),
        is_cascade=device.levels > 0,
        retention=retention,
        learn_ram=levels["learn"].work_bytes,
        board_ram=levels["board"].work_bytes,
        page_size=page_size,
        levels="\n".join(
            f"#define ICTUS_{level.upper()}_{name.upper()} {getattr(size, name)}u"
            for level, size in levels.items()
            for name in ("flash_bytes", "ram_bytes", "stack_bytes", "data_flash_bytes")
        ),
    )
    words = [f"0x{word:08x}," for word in np.frombuffer(device.data, "<u4").tolist()]
    rows = "\n".join(
        "    " + " ".join(words[at : at + _WORDS_PER_LINE])
        for at in range(0, len(words), _WORDS_PER_LINE)
    )
    return {folder / "ictus_model.h": header, folder / "ictus_model.c": _SOURCE.format(rows=rows)}


def write_c_arrays(model: Model, folder: Path) -> list[Path]:
    """Write ictus_model.h and ictus_model.c, and return them in that order."""
    files = c_arrays(model, folder)
    write_together(files)
    return list(files)


def export_model(
    model: Model,
    folder: Path,
    retention: Retention = DEFAULT_RETENTION,
    page_size: int = USUAL_PAGE_SIZE,
) -> list[Path]:
    """Write the C arrays, and the int8 graph if the model has one. A stale graph is deleted."""
    files: dict[Path, bytes | str | None] = {**c_arrays(model, folder, retention, page_size)}
    files[folder / "ictus_model.onnx"] = model.onnx
    write_together(files)
    return [path for path, content in files.items() if content is not None]
