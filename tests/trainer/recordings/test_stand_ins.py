import numpy as np
import pytest

from ictus_protocol import IctusError
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.montage import stand_in_for
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.recording import RecordingWarning
from ictus_trainer.recordings.streams import stream_of
from tests.support.factories import signal_of, synthetic_eeg, write_edf


@pytest.mark.parametrize(
    ("wanted", "names", "expected"),
    [
        ("F7-T7", ["TP9", "AF7", "AF8", "TP10"], "AF7-TP9"),
        ("F8-T4", ["AF7-TP9", "AF8-TP10"], "AF8-TP10"),
        ("F7-T7", ["F3", "F4", "F8-T8"], "F3"),
        ("F7-T7", ["F8-T8", "C3-P3"], "F8-T8"),
        ("F7-T7", ["AF8-TP10", "C3-P3"], "AF8-TP10"),
        ("F7-T7", ["EEG Pz-Oz", "ECG"], "EEG Pz-Oz"),
        ("F7-T7", ["C3-P3", "C4-P4"], None),
        ("F7-T7", ["ECG"], None),
        ("ECG", ["F7-T7"], None),
    ],
)
def test_the_nearest_derivation_stands_in(wanted, names, expected):
    assert stand_in_for(wanted, ("F7-T7", "F8-T8"), names) == expected


def test_a_stand_in_is_used_only_on_request_and_with_a_warning(tmp_path):
    eeg, signal = synthetic_eeg().T / 4, signal_of("forest")
    true = write_edf(tmp_path / "true.edf", zip(signal.channels, eeg, strict=True))
    band = write_edf(tmp_path / "band.edf", {"AF8-TP10": eeg[1], "AF7-TP9": eeg[0]})
    with pytest.raises(IctusError, match="give --stand-in to use AF7-TP9"):
        stream_of(open_recording(band), signal)
    with pytest.warns(RecordingWarning, match="stands in for"):
        (samples,) = stream_of(open_recording(band, Overrides(stand_in=True)), signal)
    assert np.array_equal(samples, stream_of(open_recording(true), signal)[0])
