import pytest

from ictus_tools.targets.library import export_library
from ictus_trainer.models.model_file import PRETRAINED, load_model


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """The pretrained model's, which no test changes."""
    folder = tmp_path_factory.mktemp("libraries") / "Ictus"
    export_library(load_model(PRETRAINED), folder)
    return folder
