"""Integrating a meter's samples over each decision's step, and the resulting metrics."""

import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus_tools.power.current import Wearable
from ictus_tools.power.meters.accumulator import Accumulator
from ictus_tools.power.meters.samples import Samples

# From 100 s: two steps of 1 s, each with 0.25 s at 20 mA, between samples that belong to neither.
EDGES_S = np.array([99, 100, 100.75, 101, 101.5, 101.75, 102, 103])
CURRENT_MA = np.array([500, 2, 20, 4, 4, 20, 500.0])


def traced(batches, ends_s=(101, 102)):
    accumulator = Accumulator(100)
    for end_s in ends_s:
        accumulator.end_step(end_s)
    for samples in batches:
        accumulator.add(samples)
    return accumulator.trace(np.array(ends_s) - 97.0, "ppk2", "measured", Wearable(100, 2.75))


def one_batch(current_ma=CURRENT_MA):
    return Samples(EDGES_S, current_ma, CURRENT_MA == 20)


@given(st.sets(st.integers(1, len(CURRENT_MA) - 1)))
def test_the_metrics_do_not_depend_on_how_the_samples_are_batched(cuts):
    bounds = [0, *sorted(cuts), len(CURRENT_MA)]
    trace = traced(
        Samples(EDGES_S[a : b + 1], CURRENT_MA[a:b], CURRENT_MA[a:b] == 20)
        for a, b in pairwise(bounds)
    )
    assert (trace.times_s.tolist(), trace.current_ma.tolist()) == ([4, 5], [6.5, 8])
    assert trace.summary.rows() == [
        ("mean current", "7.25 mA (measured)"),
        ("active current", "20.00 mA (measured)"),
        ("sleeping current", "3.00 mA (measured)"),
        ("charge a decision", "5000.00 µC (measured)"),
        (
            "battery life",
            "10.0 h on 100 mAh (from the measured mean, plus 2.75 mA for a front end)",
        ),
    ]


def test_a_sample_that_spans_a_decision_is_split():
    assert traced([one_batch()], (100.875, 102)).current_ma.tolist() == pytest.approx(
        [(1.5 + 2.5) / 0.875, (2.5 + 8) / 1.125]
    )


def test_dropped_samples_are_excluded_and_reported():
    trace = traced([one_batch(np.array([np.nan, np.nan, np.nan, 4, 4, 20, np.nan]))])
    assert (trace.times_s.tolist(), trace.current_ma.tolist()) == ([5], [8])
    assert (trace.summary.mean_ma, trace.summary.charge_uc) == (8, 5000)
    assert trace.summary.caveats == ("the meter dropped 1 s of samples",)


@pytest.mark.parametrize("level", [False, True])
def test_a_marker_that_never_changes_gives_only_the_mean(level):
    summary = traced([Samples(EDGES_S, CURRENT_MA, np.full(7, level))]).summary
    assert [name for name, _ in summary.rows()] == ["mean current", "battery life", "caveat"]
    assert "no marker pulse" in summary.caveats[0]


@pytest.mark.parametrize("factor", [-1, 0, 1000])
def test_swapped_leads_or_a_wrong_unit_give_no_battery_life(factor):
    summary = traced([one_batch(CURRENT_MA * factor)]).summary
    assert summary.life_h is None
    assert "check the meter's leads and unit" in summary.caveats[0]


def test_a_minute_at_100_khz_leaves_no_sample_in_memory():
    second = Samples(np.linspace(0, 1, 100_001), np.ones(100_000), np.zeros(100_000, bool))
    tracemalloc.start()
    accumulator = Accumulator(0)
    for start_s in range(60):
        accumulator.add(second.shifted(start_s))
        accumulator.end_step(start_s + 1)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < second.current_ma.nbytes / 2
