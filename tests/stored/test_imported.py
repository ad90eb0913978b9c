"""An imported network must always open, and decide as it did. Never change the file: add another.

It has random weights, and one layer of each kind, with padding and tiles.
"""

from pathlib import Path

from ictus_trainer.models.model_file import load_model
from tests.released import decisions

MODEL = Path(__file__).with_name("imported.ictus")
DIGEST = "82eeb266f1c3d3fc5409ee9eaeaeba3f5e46779f145259ec410a0f0660b80692"


def test_a_stored_imported_model_makes_the_decisions_that_it_first_made(tmp_path):
    assert load_model(MODEL).detector.name == "imported"
    assert decisions.digest(MODEL, tmp_path) == DIGEST
