import itertools
import math

import pytest

from ictus_device.flash import Flash
from ictus_protocol import IctusError
from ictus_protocol.messages import MODEL_SOURCES
from tests.support.boards import GEOMETRIES, boot, small_flash
from tests.support.factories import loudness_model

SLOT = 4096
FIRST, SECOND, THIRD = (loudness_model(trees=trees) for trees in (180, 181, 182))


def running(board):
    status = board.status()
    return MODEL_SOURCES[status.model_source], status.model_crc


class PowerCutFlash(Flash):
    """Loses power after `cut_after` operations, and leaves the next half done."""

    cut_after = math.inf

    def erase(self, offset):
        self.cut_after -= 1
        if self.cut_after == -1:
            half = self.geometry.page_size // 2
            self.content[offset + 8 : offset + half] = b"\xff" * (half - 8)
        return self.cut_after >= 0 and super().erase(offset)

    def program(self, offset, words):
        size = self.geometry.write_size
        for at in range(0, len(words), size):
            self.cut_after -= 1
            if self.cut_after == -1:
                self.content[offset + at : offset + at + size // 2] = words[at : at + size // 2]
            if self.cut_after < 0 or not super().program(offset + at, words[at : at + size]):
                return False
        return True


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("earlier", [[], [FIRST], [FIRST, SECOND]], ids=len)
def test_a_power_cut_at_any_point_of_an_upload_leaves_the_old_model(earlier, geometry):
    outcomes = []
    for cut_after in itertools.count():
        flash = small_flash(PowerCutFlash, max(SLOT, geometry.page_size), geometry)
        board = boot(flash)
        for model in earlier:
            board.install(model)
        before, flash.cut_after = running(board), cut_after
        try:
            board.install(THIRD)
        except IctusError:
            flash.cut_after = math.inf
            board = boot(flash)
            outcomes.append([before, ("uploaded", THIRD.crc)].index(running(board)))
            board.install(THIRD)
            assert running(boot(flash)) == ("uploaded", THIRD.crc)
        else:
            break
    # Half of a long word can hold the end of the commit header, and the rest is only padding.
    assert not any(outcomes[:-1] if geometry.write_size > 8 else outcomes)
    assert cut_after > len(THIRD.data) // geometry.write_size
    assert running(boot(flash)) == ("uploaded", THIRD.crc)


def test_a_model_corrupted_in_flash_falls_back_to_the_previous_one():
    flash = small_flash(slot_size=SLOT)
    board = boot(flash)
    board.install(FIRST)
    board.install(SECOND)
    flash.content[SLOT + 500] ^= 1
    assert running(boot(flash)) == ("uploaded", FIRST.crc)


def test_the_model_that_was_flashed_or_uploaded_last_runs():
    flash = small_flash(slot_size=SLOT)
    board = boot(flash, built_in=FIRST.data)
    assert running(board) == ("built-in", FIRST.crc)
    board.install(SECOND)
    assert running(boot(flash, built_in=FIRST.data)) == ("uploaded", SECOND.crc)
    assert running(boot(flash, built_in=THIRD.data)) == ("built-in", THIRD.crc)
    assert running(boot(flash, built_in=FIRST.data, stamp=5)) == ("built-in", FIRST.crc)
    assert running(boot(flash)) == ("uploaded", SECOND.crc)


def test_installing_the_model_that_runs_already_writes_nothing():
    flash = small_flash(PowerCutFlash, SLOT)
    board = boot(flash)
    board.install(FIRST)
    flash.cut_after = 0
    board.install(FIRST)
    assert flash.cut_after == 0


def test_a_model_too_large_is_refused_by_the_host_with_the_excess_and_by_the_board_too():
    large = loudness_model(trees=400)
    board = boot(small_flash(slot_size=SLOT))
    with pytest.raises(IctusError, match=f"{len(large.data) - (SLOT - 24):,} bytes more flash"):
        board.install(large)
    with pytest.raises(IctusError, match="too large for the flash"):
        board.upload(large.data)

    board = boot(small_flash(slot_size=SLOT), ram_bytes=FIRST.board_ram_bytes - 4)
    with pytest.raises(IctusError, match="4 bytes more RAM"):
        board.install(FIRST)
    with pytest.raises(IctusError, match="more RAM than there is"):
        board.upload(FIRST.data)
