"""A model on its way to firmware, in the public Python interface."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from ictus_device import flash
from ictus_device.flash import DEFAULT_RETENTION, Retention
from ictus_device.footprint import USUAL_PAGE_SIZE
from ictus_protocol import IctusError
from ictus_tools.targets.library import export_library
from ictus_tools.targets.table import DEFAULT_TARGET
from ictus_trainer.detectors.interface import whole_number
from ictus_trainer.models.c_arrays import export_model

from ._models import Model, trained_of

if TYPE_CHECKING:
    import pandas as pd


def cost(model: Model, *, board: str = DEFAULT_TARGET.name) -> "pd.DataFrame":
    """Return what a model costs on a board, as `ictus bench --model` does.

    It builds the firmware, which needs the Arm toolchain. Instructions are counted in an emulator,
    and cycles are estimated from them. docs/reference/cost.md explains the columns.

    Args:
        model: The model to run.
        board: A board that runs the C firmware.

    Returns:
        A pandas frame. It has a row for a decision, named after the detector; for all that a "live"
        board does in a second; for each line of a Nucleo's estimated current; and for each layer of
        a network or level of a cascade.

    Raises:
        IctusError: The toolchain is missing, or there is no such board.

    Example:
        >>> ictus.cost(ictus.load_model()).index[:2].tolist()
        ['recurrent', 'live']
    """
    import pandas as pd

    from ictus_tools.bench.jobs import measure_model
    from ictus_tools.own_network import target_named

    jobs = measure_model(trained_of(model), target_named(board))
    return pd.DataFrame([*jobs.values()], pd.Index([*jobs], name="job")).convert_dtypes()


def export(
    model: Model,
    folder: str | PathLike[str],
    *,
    library: bool = False,
    history_s: int = DEFAULT_RETENTION.history_s,
    seizures: int = DEFAULT_RETENTION.seizures,
    rejections: int = DEFAULT_RETENTION.rejections,
    clips: int = DEFAULT_RETENTION.clips,
    page_size: int = USUAL_PAGE_SIZE,
) -> list[Path]:
    """Write a model as C arrays, with its int8 ONNX graph if it has one, as `ictus export` does.

    The last five arguments size the memory that your firmware gives it: docs/reference/embedding.md
    explains them.

    Args:
        model: The model to export.
        folder: Where to write. It is made if it is missing.
        library: Whether to write a whole C library, for CMake, Zephyr, Arduino and PlatformIO.
        history_s: The length of the history, in seconds.
        seizures: How many seizures to store.
        rejections: How many rejected alarms to store.
        clips: How many clips to store.
        page_size: The bytes that the flash erases at once, a power of two.

    Returns:
        The files that were written.

    Raises:
        IctusError: An option is out of range, or a file cannot be written.

    Example:
        >>> [path.name for path in ictus.export(ictus.load_model(), "exported")][:2]
        ['ictus_model.h', 'ictus_model.c']
    """
    retention = Retention(
        whole_number("seconds of history", history_s, *flash.HISTORY_LIMITS_S),
        whole_number("seizures", seizures, *flash.LABEL_LIMITS),
        whole_number("rejections", rejections, *flash.LABEL_LIMITS),
        whole_number("clips", clips, *flash.CLIP_LIMITS),
    )
    page_size = whole_number("bytes in a page", page_size, *flash.PAGE_LIMITS)
    if page_size.bit_count() != 1:
        raise IctusError(f"a page of {page_size} bytes is not a power of two")
    write = export_library if library else export_model
    return write(trained_of(model), Path(folder), retention, page_size)
