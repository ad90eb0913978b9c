from contextlib import closing
from dataclasses import dataclass

import pytest
from hypothesis import settings

from ictus_tools.cli import main
from ictus_tools.targets.firmware.build import build_firmware
from ictus_trainer.detectors import DETECTORS, by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.models.model_file import save_model
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.synthetic import write_patient
from ictus_trainer.training import train
from tests.support.alert_receivers import Mosquitto, make_certificate
from tests.support.requirements import need_data, need_toolchain

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

QUICK = {
    "forest": Options(trees=20),
    "epilepsynet": Options(epochs=6),
    "knn": Options(),
    "recurrent": Options(epochs=1),
}


def pytest_addoption(parser):
    parser.addoption(
        "--port",
        action="append",
        help="a board for tests/hil, as `ictus replay` takes it (default: all emulated)",
    )


@pytest.fixture(scope="session")
def data():
    return need_data()


@pytest.fixture(scope="session")
def patients(tmp_path_factory):
    """A folder of two synthetic patients with three records each."""
    folder = tmp_path_factory.mktemp("patients")
    for seed, subject in enumerate("ab"):
        write_patient(folder, subject, records=3, seed=seed)
    return folder


@pytest.fixture(scope="session")
def record(tmp_path_factory):
    """A synthetic record that no model here was trained on."""
    return write_patient(tmp_path_factory.mktemp("record"), "c", records=1, seed=7)[0]


@pytest.fixture(scope="session")
def models(patients):
    recordings = open_annotated([patients])
    return {
        name: train(recordings, by_name(name), options, folds=0) for name, options in QUICK.items()
    }


@pytest.fixture(scope="session")
def model_files(models, tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    for name, model in models.items():
        save_model(model, folder / f"{name}.ictus")
    return {name: folder / f"{name}.ictus" for name in models}


@pytest.fixture(scope="session")
def ecg_records(tmp_path_factory):
    """Four records of synthetic ECG."""
    return write_patient(tmp_path_factory.mktemp("ecg"), "d", records=4, seed=0, ecg=True)


@pytest.fixture(scope="session")
def ecg_model(ecg_records):
    """It has seen all of those but the first."""
    return train(open_annotated(ecg_records[1:]), by_name("ecg"), Options(trees=20), folds=0)


@pytest.fixture(params=[entry.name for entry in DETECTORS if not entry.takes_ecg])
def detector(request):
    """Each detector of EEG."""
    return request.param


@pytest.fixture(params=["epilepsynet", "knn"])
def learning_model(request, models):
    return models[request.param].device


@pytest.fixture(scope="session")
def firmware(tmp_path_factory):
    """The Nucleo's firmware with no model compiled in."""
    need_toolchain()
    return build_firmware(None, tmp_path_factory.mktemp("firmware"))


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def refusal(self):
        """Check that the command failed with one message, and return it."""
        errors = [line for line in self.err.splitlines() if line.startswith("error: ")]
        assert self.status == 1
        assert len(errors) == 1, self.err
        assert self.err.endswith(errors[0] + "\n")
        return errors[0]


@pytest.fixture
def ictus(capsys):
    """Run the command line in this process. It must succeed unless `check` is False."""

    def run(*arguments, check=True):
        with pytest.raises(SystemExit) as stop:
            main([str(each) for each in arguments])
        outcome = Outcome(stop.value.code or 0, *capsys.readouterr())
        assert outcome.status == 0 or not check, outcome.err
        return outcome

    return run


@pytest.fixture
def refusal(ictus):
    return lambda *arguments: ictus(*arguments, check=False).refusal()


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    return make_certificate(tmp_path_factory.mktemp("certificate"))


@pytest.fixture
def broker(tmp_path_factory, certificate):
    with closing(Mosquitto(tmp_path_factory.mktemp("broker"), certificate)) as broker:
        broker.start()
        yield broker
