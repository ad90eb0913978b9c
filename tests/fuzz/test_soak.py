"""Days of signal through the virtual board. soak.py makes the comparisons as it goes."""

import pytest

from ictus_trainer.models.model_file import PRETRAINED_1, load_model
from tests.fuzz.seeds import small_models
from tests.fuzz.soak import LINE_FAULTS, Soak, host_memory

HOUR, DAY = 3600, 86400
WRAPS = ("clock wraps", "sample wraps", "sequence wraps")
EVENTS = ("lessons", "undone", "cuts within a lesson", "cuts after a lesson")


def run_stages(stages):
    """Run each stage. Memory growth is measured from the first, which fills any caches."""
    soak, memory = Soak(load_model(PRETRAINED_1).device), []
    for stage in stages:
        soak.run(*stage)
        soak.check_lessons()
        memory.append(host_memory())
    objects, resident = (max(each) - each[0] for each in zip(*memory, strict=True))
    print(f"{soak.now_s} s, {soak.board.link.retries} retries: {dict(soak.counts)}")
    print(f"the host grew by {objects} objects and {resident} bytes")
    wanted = [*WRAPS, *EVENTS, *(fault.__name__ for fault in LINE_FAULTS)]
    assert [name for name in wanted if not soak.counts[name]] == []
    assert soak.counts["longest stream"] > HOUR  # so the history's ring buffer wrapped
    assert objects < 500
    assert resident < 4 << 20


def test_two_hours_of_faults_lose_no_decision_and_no_lesson():
    run_stages([(2000, 200, 300), (3700, 300), (1500, 200, 300)])


@pytest.mark.slow
def test_seven_days_of_faults_lose_no_decision_and_no_lesson():
    with_resets, without = (DAY, HOUR / 2, HOUR), (DAY, HOUR / 2)
    run_stages([with_resets] * 3 + [without] * 2 + [with_resets] * 2)


@pytest.mark.parametrize("number", [1, 3, 4, 5, 6])
def test_counter_wraps_change_no_decision_of_the_other_detectors(number):
    soak = Soak(small_models()[number])
    soak.run(200, seizure_every_s=100)
    soak.check_lessons()
    assert all(soak.counts[name] for name in WRAPS)
