import subprocess
import sys

from tests.support.factories import read_table
from tests.support.requirements import ROOT, need_renode


def test_replay_py_streams_chb01_to_the_nucleo_in_renode(ictus, data, cases, detector, tmp_path):
    need_renode()
    tested, model = cases[1][2], tmp_path / "model.ictus"
    if detector == "epilepsynet":
        training = [data / "chbmit" / f"chb0{number}" for number in range(2, 6)]
    else:
        training = [each.path for each in cases[1] if each is not tested]
    if detector == "recurrent":  # whose training takes minutes
        model = "pretrained"
    else:
        ictus("train", *training, "--detector", detector, "--folds", 0, "--out", model)
    ictus("build", "--model", model, "--board", "nucleo-l476rg", "--out", tmp_path)
    ictus("detect", tested.path, "--model", model, "--out", tmp_path / "desktop")
    options = ("--port", f"renode:{tmp_path / 'ictus.bin'}", "--out", tmp_path / "board")
    subprocess.run(
        [sys.executable, ROOT / "tools" / "replay.py", tested.path, *options], check=True
    )

    tables = [tmp_path / where / f"{tested.name}_windows.tsv" for where in ("board", "desktop")]
    assert tables[0].read_bytes() == tables[1].read_bytes()
    (seizure,), alarms = (
        tested.seizures,
        read_table(tmp_path / "board" / f"{tested.name}_events.tsv"),
    )
    assert any(seizure.onset_s <= float(each["onset"]) <= seizure.end_s for each in alarms)
