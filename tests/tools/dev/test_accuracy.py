"""The command behind `make results`."""

import re
import subprocess
import sys

import pytest

from dev.accuracy import tables
from dev.accuracy.detection import EXPERIMENTS
from dev.everyday import learning_tables
from dev.marked_tables import check_page, rewrite
from ictus_protocol import IctusError
from tests.support.requirements import ROOT

PAGE = ROOT / "docs" / "reference" / "results.md"
BORROWING = "<!-- make results: borrowing -->\n{}<!-- end -->\n"


def test_the_pages_mark_every_table_once():
    check_page(PAGE.read_text(), tables.TABLES)
    lessons = PAGE.with_name("learning-results.md").read_text()
    check_page(lessons, learning_tables.tables([], {}, []))
    with pytest.raises(IctusError, match="put each once"):
        check_page(PAGE.read_text() + BORROWING.format(""), tables.TABLES)


def test_every_experiment_has_options_that_its_detector_takes():
    for experiment in EXPERIMENTS.values():
        for each in (experiment, experiment.shortened()):
            assert each.signal().channels


def test_a_table_is_replaced_and_the_prose_kept():
    measured = {"borrowing": [("Forest", "Found"), ("alone", "")]}
    page = rewrite("Before\n" + BORROWING.format("| old |\n") + "after", measured)
    assert page.splitlines() == [
        *("Before", "<!-- make results: borrowing -->", ""),
        *("| Forest | Found |", "|---|---|", "| alone |  |"),
        *("", "<!-- end -->", "after"),
    ]
    assert rewrite(page, measured) == page


@pytest.mark.slow
def test_a_trial_fills_every_table_and_leaves_the_page_alone(data, tmp_path):
    page, cache = tmp_path / "results.md", tmp_path / "cache"
    page.write_text(bare := re.sub(r"(?m)^\|.*\n", "", PAGE.read_text()))
    command = [sys.executable, "-m", "dev.accuracy", data, page, cache, "--trial"]
    subprocess.run(command, check=True, cwd=ROOT / "tools")
    written = (cache / "results.md").read_text()
    assert written.count("\n|---") == bare.count("<!-- end -->")
    assert "n/a" not in written
    assert (cache / "learning-curve.png").exists()
    assert page.read_text() == bare
