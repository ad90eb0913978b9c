"""Files that users stored in format 1 must always open. Never change the archive: add another.

Its models were trained on synthetic signals. Both of its boards were set to a usual length of 45 s
after confirming three seizures, and `pulled` is what `ictus device pull` then gave.
"""

import tarfile
from pathlib import Path

import pytest

from ictus_tools.monitor.outbox import open_outbox
from tests.support.factories import read_table
from tests.support.micropython_engines import install


@pytest.fixture
def stored(tmp_path):
    with tarfile.open(Path(__file__).with_name("format1.tar.xz")) as archive:
        archive.extractall(tmp_path / "stored", filter="data")
    return tmp_path / "stored"


@pytest.mark.parametrize("name", ["forest", "cascade", "knn", "epilepsynet", "ecg"])
def test_a_stored_model_still_detects(ictus, stored, record, ecg_records, tmp_path, name):
    recording = ecg_records[0] if name == "ecg" else record
    output = ictus("detect", recording, "--model", stored / f"{name}.ictus", "--out", tmp_path).out
    assert "detected, with a latency" in output
    assert " 0 false alarms" in output


@pytest.mark.parametrize("engine", ["virtual", "native", "viper"])
def test_a_board_still_has_all_that_it_learned(ictus, stored, tmp_path, engine):
    if engine == "virtual":
        port = f"virtual:{stored / 'flash'}"
    else:
        port = f"micropython:{install(engine, stored / 'micropython')}"
    assert "45" in ictus("device", "settings", "--port", port).out
    then, now = stored / "pulled", tmp_path / "pulled"
    ictus("device", "pull", "--port", port, "--out", now)
    assert {each.name for each in now.iterdir()} == {each.name for each in then.iterdir()}
    for name in ("signatures.tsv", "log-0-15.tsv"):
        for old, new in zip(read_table(then / name), read_table(now / name), strict=True):
            old.pop("description", None)  # its wording may change
            assert old.items() <= new.items()


def test_pulled_labels_still_train(ictus, stored, tmp_path):
    options = "--detector", "forest", "--trees", 5, "--out", tmp_path / "own.ictus"
    assert "from 3 board labels" in ictus("train", stored / "pulled", *options).out


def test_a_monitors_state_file_keeps_its_log_position_and_its_queue(stored):
    with open_outbox(stored / "monitor.json", pytest.fail) as outbox:
        known, (alert,) = outbox.known, outbox.waiting("mqtt")
    assert (known.next_event, known.latched, known.faults) == (2, True, ["silent"])
    assert (alert.kind, alert.text) == ("alarm", "seizure alarm")
