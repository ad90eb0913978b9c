"""The `.ictus` file."""

import json
import zipfile

import pytest

from ictus_protocol import IctusError
from ictus_trainer.models.model_file import Model, load_model, save_model
from tests.support.factories import loudness_model


def content(model):
    return model.device.data, model.onnx, dict(model.training)


def test_a_saved_model_loads_unchanged(models, model_files, detector):
    assert content(load_model(model_files[detector])) == content(models[detector])


def test_damage_to_any_byte_is_refused_or_harmless(tmp_path):
    path, model = tmp_path / "m.ictus", Model(loudness_model(), {"seed": 1})
    save_model(model, path)
    whole, refused = path.read_bytes(), 0
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            try:
                assert content(load_model(path)) == content(model)
            except IctusError:
                refused += 1
    assert refused > 1.5 * len(whole)


def test_a_later_format_asks_for_an_update(tmp_path):
    with zipfile.ZipFile(tmp_path / "m.ictus", "w") as archive:
        archive.writestr("manifest.json", json.dumps({"format": 99}))
    with pytest.raises(IctusError, match=r"format 99.*update Ictus"):
        load_model(tmp_path / "m.ictus")
