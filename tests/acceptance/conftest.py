"""Tests of each method's accuracy on real recordings. The reference pages report the metrics."""

from functools import partial

import pytest

from dev.everyday.data import PATIENTS, read_items
from dev.everyday.folds import Scored
from ictus_trainer.models.model_file import PRETRAINED, load_model
from ictus_trainer.recordings.catalogue import open_annotated


@pytest.fixture(scope="session")
def cases(data):
    """Each CHB-MIT case's recordings, by its number."""
    return {int(f.name[3:]): open_annotated([f]) for f in sorted((data / "chbmit").glob("chb*"))}


@pytest.fixture(scope="session")
def items(data):
    """The patients' and the everyday recordings."""
    return read_items(data)


@pytest.fixture(scope="session")
def scored_by():
    """Runs the shipped model over an item."""
    return partial(Scored.of, model=load_model(PRETRAINED).device)


@pytest.fixture(scope="session")
def scored_patients(items, scored_by):
    return [scored_by(each) for each in items if each.source in PATIENTS]
