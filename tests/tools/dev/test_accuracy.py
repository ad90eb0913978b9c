"""The command behind `make results`."""

import re
import subprocess
import sys

import pytest

from dev.accuracy import tables
from dev.accuracy.detection import EXPERIMENTS
from ictus_protocol import IctusError
from tests.support.requirements import ROOT

PAGE = ROOT / "docs" / "reference" / "results.md"
SELF_TRAINING = "<!-- make results: self training -->\n{}<!-- end -->\n"


def test_the_page_marks_every_table_once():
    tables.check_page(PAGE.read_text())
    with pytest.raises(IctusError, match="put each once"):
        tables.check_page(PAGE.read_text() + SELF_TRAINING.format(""))


def test_every_experiment_has_options_that_its_detector_takes():
    for experiment in EXPERIMENTS.values():
        for each in (experiment, experiment.shortened()):
            assert each.signal().channels


def test_a_table_is_replaced_and_the_prose_kept():
    gmeans = {"experts": [0.9, 0.8], "search": [0.7, 0.7], "board": [0.5, 0.7]}
    measured = tables.Measured({}, {"self-training": gmeans})
    page = tables.rewrite("Before\n" + SELF_TRAINING.format("| old |\n") + "after", measured)
    assert page.splitlines() == [
        *("Before", "<!-- make results: self training -->", ""),
        *("| Labels | Gmean, % | Published |", "|---|---|---|"),
        "| the experts', on whole records | 85.0 | 95.0 |",
        "| the search's, on whole records | 70.0 | 92.6 |",
        "| a board's, with the windows that it keeps | 60.0 |  |",
        *("", "<!-- end -->", "after"),
    ]
    assert tables.rewrite(page, measured) == page


@pytest.mark.slow
def test_a_trial_fills_every_table_and_leaves_the_page_alone(data, tmp_path):
    page, cache = tmp_path / "results.md", tmp_path / "cache"
    page.write_text(bare := re.sub(r"(?m)^\|.*\n", "", PAGE.read_text()))
    command = [sys.executable, "-m", "dev.accuracy", data, page, cache, "--trial"]
    subprocess.run(command, check=True)
    written = (cache / "results.md").read_text()
    assert written.count("\n|---") == bare.count("<!-- end -->")
    assert "n/a" not in written
    assert (cache / "learning-curve.png").exists()
    assert page.read_text() == bare
