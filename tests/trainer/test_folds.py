from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from ictus_protocol import IctusError
from ictus_trainer.folds import Fold, Scheme, calibration_folds, plan_folds
from ictus_trainer.recordings.recording import Span
from tests.support.factories import named


def record(name, seizures=0, start=None):
    return replace(named(Path(f"{name}.edf"), start=start), seizures=(Span(0, 1),) * seizures)


COUNTS = {"chb01": 3, "chb02": 10, "chb03": 2, "chb21": 2}
CASES = [case for case, count in COUNTS.items() for _ in range(count)]
RECORDINGS = [record(f"{case}_{index}") for index, case in enumerate(CASES)]


def cases(indices):
    return {CASES[index] for index in indices}


@pytest.mark.parametrize("scheme", [Scheme.PERSONAL, Scheme.UNSEEN])
def test_every_record_is_tested_once_by_a_fold_that_does_not_train_on_it(scheme):
    folds = plan_folds(RECORDINGS, scheme, 7)
    assert sorted(index for fold in folds for index in fold.test) == list(range(len(CASES)))
    assert all(set(fold.train).isdisjoint(fold.test) for fold in folds)


def test_personal_folds_have_one_patient_and_at_most_seven_per_patient():
    folds = plan_folds(RECORDINGS, Scheme.PERSONAL, 7)
    assert all(len(cases(fold.train + fold.test)) == 1 for fold in folds)
    assert len(folds) == 3 + 7 + 2 + 2


def test_unseen_folds_treat_chb21_and_chb01_as_one_person():
    folds = plan_folds(RECORDINGS, Scheme.UNSEEN, 7)
    assert [cases(fold.test) for fold in folds] == [{"chb01", "chb21"}, {"chb02"}, {"chb03"}]
    assert all(cases(fold.train).isdisjoint(cases(fold.test)) for fold in folds)


def test_the_unseen_scheme_refuses_a_single_person():
    with pytest.raises(IctusError, match="two or more people"):
        plan_folds([RECORDINGS[0], RECORDINGS[-1]], Scheme.UNSEEN, 7)


def test_the_first_scheme_trains_on_the_first_record_with_a_seizure():
    (fold,) = plan_folds([record(f"chb01_{i}", i) for i in range(3)], Scheme.FIRST, 7)
    assert (fold.train, fold.test) == ((1,), (0, 2))


def test_the_past_scheme_starts_at_a_seizure_and_grows_in_numeric_order():
    records = [record(f"chb01_{number}", number == 8) for number in range(7, 13)]
    assert plan_folds(records, Scheme.PAST, 2) == [Fold((0, 1), (2, 3)), Fold((0, 1, 2, 3), (4, 5))]
    folds = plan_folds(records, Scheme.PAST, 7)
    assert folds == [Fold(tuple(range(tested)), (tested,)) for tested in range(2, 6)]


def test_the_past_scheme_orders_by_start_time_if_every_record_has_one():
    records = [record(f"chb01_{i}", 1, datetime(2020, 1, day)) for i, day in enumerate((3, 1, 2))]
    assert plan_folds(records, Scheme.PAST, 7) == [Fold((1,), (2,)), Fold((1, 2), (0,))]


def test_a_seizure_in_the_last_record_leaves_the_past_scheme_no_model():
    assert plan_folds([record("chb01_1"), record("chb01_2", 1)], Scheme.PAST, 7) == [
        Fold((), (0, 1))
    ]


@pytest.mark.parametrize("scheme", Scheme)
def test_no_scheme_trains_on_a_test_only_record(scheme):
    records, test_only = [record(f"{case}_{i}", 1) for i, case in enumerate(CASES)], {1, 3, 13, 14}
    folds = plan_folds(records, scheme, 7, test_only)
    assert test_only.isdisjoint(index for fold in folds for index in fold.train)
    assert 1 in {index for fold in folds for index in fold.test}


def test_seizure_free_people_are_held_out_whole_and_change_no_patients_fold():
    patients = [record(f"sub-{name}", 1) for name in "abc"]
    others = [record(f"clinic_0{person}_{part}") for person in (1, 3) for part in (1, 2)]
    folds = plan_folds(patients + others, Scheme.UNSEEN, 2)
    assert [fold.test for fold in folds] == [(0, 2, 5, 6), (1, 3, 4)]


@pytest.mark.parametrize(
    ("seizures", "limit", "left_out"),
    [
        ({"a/1": 1, "a/2": 1, "b/1": 1, "c/1": 1, "d/1": 0}, None, [(0, 1, 4)]),
        ({"a/1": 1, "a/2": 1, "b/1": 1}, 7, [(0, 1), (2,)]),
        ({"a/1": 0, "a/2": 1, "a/3": 1, "b/1": 0, "b/2": 0}, 4, [(1,), (2,), (0,), (3, 4)]),
        ({"a/1": 1, "a/2": 0}, None, [(1,)]),
        ({"a/1": 0, "a/2": 0}, None, [(0,)]),
        ({"a/1": 1}, 2, []),
        ({"a/1": 0}, None, []),
        ({}, None, []),
    ],
)
def test_calibration_leaves_out_people_or_a_sole_patients_records(seizures, limit, left_out):
    folds = calibration_folds([record(*each) for each in seizures.items()], limit)
    assert [fold.test for fold in folds] == left_out
    assert all(sorted(each.train + each.test) == [*range(len(seizures))] for each in folds)
