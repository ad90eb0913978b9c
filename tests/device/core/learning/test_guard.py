"""The guard's limits, on embeddings whose right answers follow from the references."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from ictus_device.learning import Batch, learn
from ictus_device.model import DeviceModel
from ictus_device.pipeline import DECISION, Trace
from ictus_device.rerun import with_other_signatures
from ictus_protocol.messages import SCORE_ONE, Origin, Verdict
from tests.support.factories import with_network
from tests.support.lessons import taught
from tests.support.micropython_engines import shipped_model

SHIPPED = shipped_model()
_, NETWORKS_SIZE, *_, SCALE = struct.unpack_from("<2I4f", SHIPPED.body)
SLOPE, MAX_FALL, MAX_RISE, MAX_RADIUS, CLEARANCE = 0.5, 4, 6, 30, 10
SEIZURE_AT, CALM_AT = 0, 100


def at(*places, log_odds=0.0):
    """Vectors along one axis of the embedding."""
    vectors = np.zeros((len(places), SHIPPED.signatures.length), np.int16)
    vectors[:, 0], vectors[:, 1] = round(log_odds / SCALE), places
    return vectors


def with_references():
    references = at(CALM_AT, SEIZURE_AT)
    references[:, 0] = 0, CLEARANCE
    block = struct.pack("<3f4H", SLOPE, MAX_FALL, MAX_RISE, MAX_RADIUS, CLEARANCE, 1, 1)
    body = SHIPPED.body[: 24 + NETWORKS_SIZE] + block + references.astype(np.int8).tobytes()
    return DeviceModel.assemble(6, SHIPPED.alarm, SHIPPED.signal, body, SHIPPED.signatures)


MODEL = with_references()


def scores(model, vectors):
    blank = Trace(np.zeros(len(vectors), DECISION), vectors, np.zeros(len(vectors), bool))
    return with_other_signatures(blank, model).decisions["score"].astype(int)


def rejection(place, lesson=1, log_odds=1.0):
    return Batch(at(place, log_odds=log_odds), False, Origin.REJECTED, lesson)


def seizure(place, lesson=1, origin=Origin.CONFIRMED):
    return Batch(at(place, log_odds=-3), True, origin, lesson)


def radii(model):
    return model.signatures.rows["vector"][model.signatures.from_board, 0].tolist()


@pytest.mark.parametrize(
    ("batch", "radius", "verdict"),
    [
        (rejection(60), MAX_RADIUS, Verdict.APPLIED),
        (rejection(25), 25 - CLEARANCE, Verdict.APPLIED),
        (rejection(11), 1, Verdict.LIMITED),
        (rejection(60, log_odds=5), MAX_RADIUS, Verdict.LIMITED),
        (rejection(10), None, Verdict.LABEL_ONLY),
        (seizure(50), MAX_RADIUS, Verdict.APPLIED),
        (seizure(98), 2, Verdict.LIMITED),
        (seizure(CALM_AT), None, Verdict.LABEL_ONLY),
    ],
)
def test_a_radius_stops_short_of_the_other_classs_references(batch, radius, verdict):
    learned, verdicts = learn(MODEL, [[batch]])
    assert (radii(learned), verdicts) == ([radius] if radius else [], [verdict])
    assert (learned.data == MODEL.data) == (verdict == Verdict.LABEL_ONLY)


@pytest.mark.parametrize(("batch", "most"), [(rejection(55), -MAX_FALL), (seizure(55), MAX_RISE)])
def test_a_lesson_moves_the_log_odds_only_nearby_and_by_a_bounded_amount(batch, most):
    places = np.arange(110)
    pulls = (SLOPE * (MAX_RADIUS - np.abs(places - 55))).clip(0, abs(most)) * np.sign(most)
    assert scores(taught(MODEL, batch), at(*places)) == pytest.approx(
        SCORE_ONE * expit(pulls), abs=0.7
    )


def test_a_mistaken_rejection_takes_nothing_from_a_seizure_that_the_wearer_confirmed():
    confirmed, near = taught(MODEL, seizure(50)), at(*range(45, 56), log_odds=-3)
    assert learn(confirmed, [[rejection(52, lesson=2)]])[1] == [Verdict.LABEL_ONLY]
    both = taught(confirmed, rejection(70, lesson=2))
    assert radii(both) == [MAX_RADIUS, 20 - CLEARANCE]
    assert scores(both, near).tolist() == scores(confirmed, near).tolist()


def test_a_seizure_stops_short_of_an_alarm_that_was_rejected_before_it():
    assert radii(taught(MODEL, rejection(70), seizure(50, lesson=2))) == [20 - CLEARANCE, 20]


def test_an_unconfirmed_alarm_does_not_shield_itself_from_a_rejection():
    presumed = seizure(50, origin=Origin.UNCONFIRMED)
    assert radii(taught(MODEL, presumed, rejection(52, lesson=2))) == [2, MAX_RADIUS]


@given(st.lists(st.integers(-128, 127), max_size=80))
def test_no_number_of_rejections_adds_up_or_reaches_a_reference_seizure(places):
    deafest = taught(MODEL, *(rejection(each, n) for n, each in enumerate(places, 1)))
    guarded = at(*range(SEIZURE_AT - CLEARANCE, SEIZURE_AT + CLEARANCE + 1))
    assert set(scores(deafest, guarded)) == {SCORE_ONE // 2}
    assert scores(deafest, at(*range(-128, 128))).min() >= int(SCORE_ONE * expit(-MAX_FALL))


@pytest.mark.parametrize(
    ("place", "verdict"), [(90, Verdict.WEAKLY_CHECKED), (30, Verdict.LABEL_ONLY)]
)
def test_a_model_with_no_references_is_checked_against_its_own_signatures(models, place, verdict):
    trained = models["epilepsynet"].device
    model = with_network(trained.signal, trained.body, at(CALM_AT), at(SEIZURE_AT))
    assert learn(model, [[rejection(place, log_odds=0)], [seizure(5, 2)]])[1] == [
        verdict,
        Verdict.UNCHECKED,
    ]
