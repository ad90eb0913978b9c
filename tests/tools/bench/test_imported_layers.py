"""The benchmark of an imported network."""

import pytest

from ictus_tools.bench.jobs import measure
from ictus_trainer.importing.layout import layers_of
from ictus_trainer.models.model_file import Model
from tests.support.chains import chain_model


@pytest.mark.parametrize("samples", [250, pytest.param(1200, marks=pytest.mark.slow)])
def test_every_layer_has_a_row_however_long_the_window(firmware, samples):
    model = chain_model(samples=samples)
    jobs = measure(Model(model, {}), firmware)
    decision, live, *layers = (jobs[job] for job in jobs if not job.startswith("current"))
    kinds = ["convolution", "maximum", "depthwise", "average", "maximum", "GRU", "dense"]
    assert [job.split()[2] for job in jobs if job.startswith("layer")] == kinds
    assert decision["macs"] == sum(each.macs for each in layers_of(model))
    assert 0.6 < sum(each["instructions"] for each in layers) / decision["instructions"] < 1
    assert live["instructions"] > decision["instructions"]
