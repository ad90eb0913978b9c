import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus_device.learning import Batch
from ictus_protocol.messages import Origin
from tests.support.factories import with_network
from tests.support.lessons import unguarded

RNG = np.random.default_rng(0)


@pytest.fixture(scope="module")
def model(models):
    """Five synthetic and five seizure-free signatures, and room for no more."""
    trained, stock = models["epilepsynet"].device, RNG.integers(-9, 9, (10, 16), np.int16)
    return with_network(trained.signal, trained.body, stock[:5], stock[5:], capacity=10)


def cloud(centre, count):
    return (centre + np.random.default_rng(count).integers(-4, 5, (count, 16))).astype(np.int16)


def of_class(model, seizure):
    return model.signatures.rows[model.signatures.rows["seizure"] == seizure]


def test_one_real_seizure_window_removes_every_synthetic_signature(model):
    learned = unguarded(model, Batch(cloud(80, 1), True, Origin.CONFIRMED, 7))
    (only,) = of_class(learned, True)
    assert (only["origin"], only["lesson"]) == (Origin.CONFIRMED, 7)
    assert np.array_equal(only["vector"], cloud(80, 1)[0])
    assert np.array_equal(of_class(learned, False), of_class(model, False))


def test_a_rejected_alarm_joins_the_seizure_free_set_and_leaves_the_other_alone(model):
    learned = unguarded(model, Batch(cloud(80, 2), False, Origin.REJECTED, 1))
    assert (
        sorted(of_class(learned, False)["origin"]) == [Origin.TRAINING] * 3 + [Origin.REJECTED] * 2
    )
    assert np.array_equal(of_class(learned, True), of_class(model, True))


def test_an_empty_lesson_changes_nothing(model):
    assert unguarded(model, Batch(cloud(0, 0), True, Origin.PRESS, 1)).data == model.data


@pytest.mark.parametrize("rare_at", [0, 15, 30])
def test_a_full_set_still_covers_a_rare_kind_of_seizure_however_old_or_new(model, rare_at):
    batches = [Batch(cloud(40 * (n % 3), 30 + n), True, Origin.PRESS, n) for n in range(30)]
    batches.insert(rare_at, Batch(cloud(-60, 5), True, Origin.PRESS, 99))
    kept = of_class(unguarded(model, *batches), True)
    for centre in (-60, 0, 40, 80):
        assert np.abs(kept["vector"] - centre).max(axis=1).min() <= 4
    assert list(kept["lesson"]).count(99) == 1


@given(
    st.lists(st.tuples(st.booleans(), st.integers(-32000, 32000), st.integers(0, 40)), max_size=12)
)
def test_any_lessons_leave_each_class_between_one_signature_and_its_half(model, lessons):
    learned = unguarded(
        model, *(Batch(cloud(at, n), kind, Origin.PRESS, 1) for kind, at, n in lessons)
    )
    assert {len(of_class(learned, seizure)) for seizure in (0, 1)} <= {1, 2, 3, 4, 5}


def test_two_lessons_are_never_merged_so_that_either_can_be_taken_back(model):
    batches = [Batch(cloud(3 * n, 4), True, Origin.PRESS, n) for n in range(1, 9)]
    for row in of_class(unguarded(model, *batches), True):
        own = batches[row["lesson"] - 1].vectors
        assert ((own.min(axis=0) <= row["vector"]) & (row["vector"] <= own.max(axis=0))).all()
