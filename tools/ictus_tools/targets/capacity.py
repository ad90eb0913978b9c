"""Refuses a model that exceeds a board's flash or RAM, and says by how much."""

import math
from dataclasses import dataclass

from ictus_device.model import DeviceModel
from ictus_protocol import IctusError


@dataclass(frozen=True)
class Room:
    model_bytes: int
    signatures_bytes: int
    ram_bytes: int


def too_large(board: str, excess: int, memory: str, fix: str) -> IctusError:
    return IctusError(
        f"the model does not fit the {board}: it needs {excess:,} bytes more {memory} than there "
        f"is; train it with {fix}"
    )


def check_fit(model: DeviceModel, room: Room, board: str) -> None:
    if (excess := model.signatures_bytes - room.signatures_bytes) > 0:
        row_bytes = model.signatures.rows.itemsize
        max_count = model.signatures.capacity - math.ceil(excess / row_bytes)
        raise too_large(board, excess, "flash for signatures", f"--signatures {max_count} or fewer")
    if (excess := len(model.data) - room.model_bytes) > 0:
        raise too_large(
            board, excess, "flash", "fewer --trees, or compile it in with `ictus flash`"
        )
    if (excess := model.board_ram_bytes - room.ram_bytes) > 0:
        raise too_large(board, excess, "RAM", "fewer --channels or --signatures")
