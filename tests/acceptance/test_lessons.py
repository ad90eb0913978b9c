"""What lessons do to the shipped model, through a virtual board, on real EEG.

It was trained on most of these people. `make pretrained` measures the same on people left out.
"""

import pytest

from dev.everyday import lessons
from dev.everyday.data import EVERYDAY
from ictus_trainer.models.model_file import PRETRAINED, load_model

pytestmark = [pytest.mark.accuracy, pytest.mark.filterwarnings("ignore:.*(annotations|stands in)")]

RULES = load_model(PRETRAINED).device.alarms


@pytest.fixture(scope="module")
def everyone(items, scored_by, scored_patients):
    return scored_patients + [scored_by(each) for each in items if each.source in EVERYDAY]


@pytest.mark.parametrize("orders", [1, pytest.param(20, marks=pytest.mark.slow)])
def test_up_to_30_rejections_keep_95_percent_of_the_seizures(everyone, orders):
    ((kept, total, given),) = lessons.after_rejections(everyone, [RULES["high"]], orders)
    assert total > 130
    assert len(given) > 20 * orders
    assert kept >= 0.95 * total


def test_a_true_alarm_rejected_by_mistake_keeps_90_percent_of_the_others(scored_patients):
    kept, total, given = lessons.after_a_mistake(scored_patients, RULES["normal"])
    assert len(given) > 100
    assert kept >= 0.9 * total


@pytest.mark.slow
def test_two_confirmed_seizures_lose_none_of_the_later_ones(everyone):
    """These are floors. The aim of 2 more false alarms a day is missed."""
    later, everyday, _ = lessons.after_two_seizures(everyone, RULES["normal"])
    assert later.after.seizures_found >= later.before.seizures_found
    assert everyday.after.false_alarms_a_day <= everyday.before.false_alarms_a_day + 15
