"""Tests of each method's accuracy on the CHB-MIT excerpt. `make results` reports the metrics."""

import pytest

from ictus_trainer.recordings.catalogue import open_annotated


@pytest.fixture(scope="session")
def cases(data):
    """Each case's recordings, by its number."""
    return {int(f.name[3:]): open_annotated([f]) for f in sorted((data / "chbmit").glob("chb*"))}
