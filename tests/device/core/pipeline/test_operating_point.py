"""ictus_pipeline_set_operating_point, as a program that embeds the core calls it."""

import pytest

from ictus_device._core import ffi, lib
from ictus_device.memory import allocate, pointer
from ictus_device.model import AlarmRule, OperatingPoint
from ictus_device.pipeline import decide
from ictus_device.stream import split
from ictus_protocol.messages import SENSITIVITIES, STATES, Status
from tests.support.factories import loudness_model, states, tone

# On loud signal the mean score of the first windows is 0, 0.25, 0.5, 0.75 and then 1.
RULES = {
    "normal": AlarmRule(6000, 4, 3, 2),
    "low": AlarmRule(9000, 4, 4, 2),
    "high": AlarmRule(2000, 4, 2, 2),
}
MODEL = loudness_model(RULES)
QUIET, LOUD = tone((7, 20)), tone((8, 400))


class Pipeline:
    def __init__(self, model):
        self.model, self.ram = model, allocate(model.ram_bytes)
        self.handle = ffi.new("ictus_pipeline *")
        lib.ictus_pipeline_start(self.handle, model.handle, self.ram, model.ram_bytes)

    def choose(self, *point):
        return lib.ictus_pipeline_set_operating_point(self.handle, point)

    def states(self, samples):
        seen, decision = "", ffi.new("ictus_decision *")
        for step in split([samples], self.model.signal.step):
            count = ffi.new("uint32_t *", len(step))
            if lib.ictus_pipeline_feed(self.handle, pointer("int16_t", step), count, decision):
                seen += STATES[ffi.buffer(decision)[7][0]][0]
        return seen


@pytest.mark.parametrize(
    ("point", "expected"),
    [
        (OperatingPoint(), "oowwaaaa"),
        (OperatingPoint("low"), "ooowwwaa"),
        (OperatingPoint("high"), "waaaaaaa"),
        (OperatingPoint("high", min_duration_s=5), "wwwwaaaa"),
        (OperatingPoint("low", threshold=4000), "owwwaaaa"),
        (OperatingPoint("normal", 1, 7500), "oooaaaaa"),
    ],
)
def test_an_operating_point_moves_the_alarm_and_python_agrees(point, expected):
    pipeline, sensitivity = Pipeline(MODEL), SENSITIVITIES.index(point.sensitivity)
    pipeline.choose(1, 9, 9999)  # none of this may remain
    assert pipeline.choose(sensitivity, point.min_duration_s, point.threshold) == Status.OK
    assert (pipeline.states(QUIET), pipeline.states(LOUD)) == ("oooo", expected)
    assert states(decide(MODEL.with_alarms(MODEL.rule_at(point)), [QUIET, LOUD]))[4:] == expected


@pytest.mark.parametrize(("step_s", "duration_s", "steps"), [(2, 4, 2), (2, 5, 3), (0.5, 2, 4)])
def test_a_duration_is_rounded_up_to_whole_steps(step_s, duration_s, steps):
    pipeline = Pipeline(loudness_model(step_s=step_s))
    pipeline.choose(0, duration_s, 0)
    assert pipeline.states(tone((12, 400))).index("a") + 1 == steps
    assert pipeline.model.rule_at(OperatingPoint(min_duration_s=duration_s)).raise_after == steps


@pytest.mark.parametrize(
    ("rules", "point"), [(RULES, (3, 1, 0)), (RULES, (0, 1, 10_000)), (RULES["normal"], (2, 1, 0))]
)
def test_a_point_that_the_model_lacks_is_refused_and_changes_nothing(rules, point):
    pipeline = Pipeline(loudness_model(rules))
    pipeline.choose(0, 4, 0)
    assert pipeline.choose(*point) == Status.BAD_REQUEST
    assert pipeline.states(LOUD) == "wwwaa"


def test_a_change_in_mid_stream_keeps_the_count_and_a_raised_alarm():
    pipeline = Pipeline(MODEL)
    pipeline.choose(0, 200, 0)
    assert pipeline.states(LOUD) == "wwwww"
    pipeline.choose(0, 0, 0)
    assert pipeline.states(tone((1, 400))) == "a"
    pipeline.choose(0, 200, 0)
    assert pipeline.states(tone((2, 400))) == "aa"
