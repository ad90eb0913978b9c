from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ictus_protocol import IctusError
from ictus_trainer.borrowing import MAX_WINDOWS, check_borrowed, thinned
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Examples
from ictus_trainer.recordings.recording import Span
from tests.support.factories import named


def lent(path, windows):
    return named(Path(path)), Examples(np.arange(windows), np.zeros(windows, bool))


def test_each_person_lends_an_equal_share_spread_over_their_recordings():
    share = MAX_WINDOWS // 2
    ann, bo = thinned([lent("ann/1.edf", share), lent("bo/1.edf", 7), lent("ann/2.edf", share)])
    assert ann.inputs.tolist() == [*range(0, share, 2)] * 2
    assert bo.inputs.tolist() == [*range(7)]


@pytest.mark.parametrize(
    ("path", "seizures", "detector", "message"),
    [
        ("other/chb21_01.edf", (), "forest", "chb01 is among the other recordings"),
        ("ann/1.edf", (Span(1, 2),), "forest", "it has a seizure"),
        ("ann/1.edf", (), "knn", "knn has no --borrow"),
    ],
)
def test_only_a_forest_borrows_and_only_others_background(path, seizures, detector, message):
    borrowed = replace(named(Path(path)), seizures=seizures)
    with pytest.raises(IctusError, match=message):
        check_borrowed([borrowed], [named(Path("chb01_01.edf"))], by_name(detector))
