"""A model as C source, to be compiled into firmware.

Only numbers and names from the detector table reach the source, so a model cannot inject code.
"""

from pathlib import Path

import numpy as np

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

/* Words, so that the model is aligned. */
extern const uint32_t ictus_model_data[ICTUS_MODEL_SIZE / 4];

#endif
"""

_SOURCE = """\
#include "ictus_model.h"

const uint32_t ictus_model_data[ICTUS_MODEL_SIZE / 4] = {{
{rows}
}};
"""


def _c_arrays(model: Model, folder: Path) -> dict[Path, str]:
    device, signal = model.device, model.device.signal
    header = _HEADER.format(
        detector=model.detector.name,
        crc=device.crc,
        size=len(device.data),
        ram=device.ram_bytes,
        channels=len(signal.channels),
        rate_hz=signal.rate_hz,
        uv_per_count=signal.uv_per_count,
    )
    words = [f"0x{word:08x}," for word in np.frombuffer(device.data, "<u4").tolist()]
    rows = "\n".join(
        "    " + " ".join(words[at : at + _WORDS_PER_LINE])
        for at in range(0, len(words), _WORDS_PER_LINE)
    )
    return {folder / "ictus_model.h": header, folder / "ictus_model.c": _SOURCE.format(rows=rows)}


def write_c_arrays(model: Model, folder: Path) -> list[Path]:
    """Write ictus_model.h and ictus_model.c, and return them in that order."""
    files = _c_arrays(model, folder)
    write_together(files)
    return list(files)


def export_model(model: Model, folder: Path) -> list[Path]:
    """Write the C arrays, and the int8 graph if the model has one. A stale graph is deleted."""
    files: dict[Path, bytes | str | None] = {**_c_arrays(model, folder)}
    files[folder / "ictus_model.onnx"] = model.onnx
    write_together(files)
    return [path for path, content in files.items() if content is not None]
