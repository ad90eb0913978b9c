"""A Python board's files in format 2 must always open. Never change the archive: add another.

Its model has three alarm rules. The board was set to a usual length of 45 s and the published
search, in format 1, and then to the time, high sensitivity, 2 s and a threshold of 0.3. An alarm
was confirmed, and then lost its signal.
"""

import tarfile
from pathlib import Path

import pytest

from ictus_protocol.messages import AlarmEnd, EventKind, State
from ictus_tools.boards import memory
from ictus_tools.boards.clips import clip_headers, read_clip
from tests.support.boards import feed, logged
from tests.support.factories import tone
from tests.support.micropython_engines import running


@pytest.mark.parametrize("engine", ["native", "viper"])
def test_a_python_board_still_has_its_model_operating_point_label_and_log(tmp_path, engine):
    with tarfile.open(Path(__file__).with_name("format2_python.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    with running(engine, tmp_path) as board:
        settings, model = memory.read_settings(board), board.download()
        assert (settings.seizure_s, settings.published_search) == (45, 1)
        assert (settings.sensitivity, settings.min_duration_s, settings.threshold) == (2, 2, 3000)
        assert [rule.threshold for rule in model.alarms.values()] == [6000, 8000, 2000]
        assert [label.origin for label in memory.pull(board).labels] == ["confirmed"]
        assert len(memory.read_events(board)) == 8
        assert [end.detail for end in logged(board, EventKind.ALARM_END)] == [AlarmEnd.SIGNAL_LOST]
        ((cell, header),) = clip_headers(board)
        assert len(read_clip(board, cell).scores) == 24
        assert header.time == pytest.approx(logged(board, EventKind.ALARM)[0].time, abs=1)
        assert header.time > 0
        board.start()
        states = [each.state for each in feed(board, model, tone((5, 400)))]
        assert states == [State.WARNING, State.ALARM]
