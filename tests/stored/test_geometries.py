"""Flash images of other geometries and amounts than the Nucleo's, as their first firmware wrote."""

import tarfile
from pathlib import Path

import pytest

from ictus_device.flash import Flash, Geometry, Retention
from ictus_tools.boards.clips import clip_headers, read_clip
from ictus_tools.boards.memory import pull, read_settings
from tests.support.boards import boot


@pytest.mark.parametrize(("page_size", "write_size"), [(4096, 4), (8192, 16), (256, 32)])
def test_a_board_still_has_its_model_labels_settings_and_clips(page_size, write_size):
    flash = Flash(48 * 1024, 16 * 1024, Geometry(page_size, write_size), Retention(600, 3, 2, 2))
    with tarfile.open(Path(__file__).with_name("geometries.tar.xz")) as archive:
        image = archive.extractfile(f"page{page_size}_write{write_size}.bin").read()
    assert len(image) == len(flash.content)
    flash.content[:] = image
    board = boot(flash)
    assert (board.status().model_crc, read_settings(board).seizure_s) == (199342706, 33)
    assert [(each.origin, each.onset_s, each.end_s) for each in pull(board).labels] == [
        (origin, 9, 24) for origin in ("confirmed", "rejected", "confirmed")
    ]
    clips = (read_clip(board, cell) for cell, _ in clip_headers(board))
    assert {clip.header.number: len(clip.scores) for clip in clips} == {3: 27, 4: 80}
