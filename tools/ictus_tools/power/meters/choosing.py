"""Opens the meter that `--meter` names. A client library is imported only when needed."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from ictus_protocol import IctusError
from ictus_trainer.extras import EXTRAS

from .interface import Meter

PPK2, PPK2_SIMULATED, OTII = "ppk2", "ppk2-simulated", "otii"


def is_file(name: str) -> bool:
    return name != PPK2_SIMULATED and name.partition(":")[0] not in (PPK2, OTII)


def open_meter(name: str, real_time: bool, start_s: float | None) -> AbstractContextManager[Meter]:
    if is_file(name):
        if not Path(name).is_file():
            raise IctusError(
                f"{name}: there is no such meter or file; "
                f"choose {PPK2}, {PPK2_SIMULATED}, {OTII} or a meter's CSV file"
            )
        from .csv_file import CsvMeter  # which imports pandas

        return nullcontext(CsvMeter(Path(name), start_s))
    kind, _, address = name.partition(":")
    extra = OTII if kind == OTII else PPK2
    try:
        if extra == OTII:
            from .otii import open_otii

            return open_otii(address, real_time)
        from .ppk2 import open_ppk2
    except ImportError as error:
        raise IctusError(EXTRAS[extra].missing_for(f"--meter {extra}")) from error
    return open_ppk2(address or None, kind == PPK2_SIMULATED, real_time)
