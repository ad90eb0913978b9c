import pytest

from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.evaluation import Scheme, evaluate

pytestmark = pytest.mark.accuracy


def scores(cases, scheme, recipe, learn=False):
    records = [each for number in range(1, 11) for each in cases[number]]
    return evaluate(records, by_name("knn"), scheme, Options(recipe=recipe), learn=learn).as_json()


@pytest.mark.parametrize("recipe", ["default", "paper"])
def test_knn_finds_52_of_55_seizures_and_makes_fewer_errors_with_feedback(cases, recipe):
    overall = scores(cases, Scheme.PERSONAL, recipe)["overall"]
    assert (overall["seizures"], overall["seizures_found"] >= 52) == (55, True)
    curve = scores(cases, Scheme.FIRST, recipe, learn=True)["learning"]
    before, *_, after = (
        p["overall"]["false_positives"] + p["overall"]["false_negatives"] for p in curve
    )
    assert after < 0.95 * before
