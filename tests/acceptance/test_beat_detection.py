import numpy as np
import sleepecg
from wfdb.processing import compare_annotations

from ictus_trainer.recordings.catalogue import read_recording
from tests.reference.annotated_beats import read_annotated_beats


def count_beats(true_s, found_s):
    """Count the beats that were found within 150 ms, the false ones and the missed ones."""
    true_ms, found_ms = (np.rint(1000 * times).astype(int) for times in (true_s, found_s))
    comparison = compare_annotations(true_ms, found_ms, 150)
    return np.array([comparison.tp, comparison.fp, comparison.fn])


def f1(hits, false, missed):
    return 2 * hits / (2 * hits + false + missed)


def test_beats_are_found_at_least_as_well_as_by_sleepecg(data, ictus):
    headers, ours, theirs = sorted((data / "mitdb").glob("*.hea")), 0, 0
    for header in headers:
        true_s, recording = read_annotated_beats(header.with_suffix(".atr")), read_recording(header)
        rate_hz = recording.channels[0].rate_hz
        lead = recording.read({0: range(round(recording.duration_s * rate_hz))})[0]
        ours += count_beats(true_s, np.array(ictus("beats", header).out.split(), float))
        theirs += count_beats(true_s, sleepecg.detect_heartbeats(lead, rate_hz) / rate_hz)
    print(f"F1 {f1(*ours):.2%} {ours}, and sleepecg's {f1(*theirs):.2%} {theirs}")
    assert len(headers) == 12
    assert f1(*ours) >= f1(*theirs) > 0.97
