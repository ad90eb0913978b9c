import json
from types import SimpleNamespace

import pytest

from tests.support.factories import RATE, read_table, synthetic_eeg, write_edf

SECONDS = 10


@pytest.fixture(scope="session")
def short_record(tmp_path_factory):
    """It gives a decision at 4 s and at each second after, to 10 s."""
    path = tmp_path_factory.mktemp("short") / "short.edf"
    eeg = synthetic_eeg()[: SECONDS * RATE] / 4
    return write_edf(path, {"F7-T7": eeg[:, 0], "F8-T8": eeg[:, 1]})


@pytest.fixture
def replay(ictus, short_record, tmp_path):
    """Replay the short record on the virtual board, and read back what was written."""

    def run(*options, port="virtual"):
        out = tmp_path / "out"
        outcome = ictus("replay", short_record, "--port", port, "--out", out, *options, check=False)
        written = SimpleNamespace(**vars(outcome), refusal=outcome.refusal, decisions=0)
        if (out / "run.json").exists():
            run = json.loads((out / "run.json").read_text())["recordings"]["short"]
            written.summary, written.cut_short_by = run["current"], run["cut_short_by"]
            written.decisions = len(read_table(out / "short_windows.tsv"))
            rows = read_table(out / "short_current.tsv")
            written.trace = {float(row["time"]): float(row["current_ma"]) for row in rows}
            written.sources = {row["source"] for row in rows}
        return written

    return run
