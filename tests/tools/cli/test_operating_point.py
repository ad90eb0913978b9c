"""The commands that choose, keep and show an alarm rule, and that replace a board's model."""

import json
from dataclasses import asdict, replace

import pytest

from ictus_protocol.messages import Can
from ictus_tools.boards.board import Board
from ictus_tools.boards.ports import connect
from ictus_tools.report.summary import tiles
from ictus_trainer.calibration import Performance
from ictus_trainer.models.model_file import PRETRAINED_1, Model, load_model, save_model
from tests.support.factories import loudness_model, pulse_model, read_table
from tests.support.results import result_of
from tests.support.serial_lines import on_a_pty
from tests.tools.alarm_rules import graded_model, taught_board, write_tone

PORT = "--port virtual:flash"
REPLAY = f"replay a.edf {PORT} --out ."


@pytest.fixture
def run(ictus, tmp_path, monkeypatch):
    """Runs a command in a folder with three models, and a tone that is loud from 10 to 30 s."""
    monkeypatch.chdir(tmp_path)
    for name, model in (
        ("three", graded_model()),
        ("one", loudness_model()),
        ("ecg", pulse_model()),
    ):
        save_model(Model(model, {}), tmp_path / name)
    write_tone(tmp_path / "a.edf", (10, 20), (20, 400), (10, 20))
    monkeypatch.setattr("ictus_tools.report.run.MAX_DRAWN", 0)  # drawing is slow
    return lambda command, check=True: ictus(*command.split(), check=check)


@pytest.fixture
def first_release(monkeypatch):
    """Every board greets as the first release's firmware does."""
    greet = Board._greet

    def as_released(board):
        greeting = greet(board)
        greeting.model_format = 1
        greeting.detectors &= ~(1 << 6)
        greeting.capabilities &= ~Can.SET_OPERATING_POINT
        return greeting

    monkeypatch.setattr(Board, "_greet", as_released)


def stored(run, options=""):
    facts = json.loads(run(f"device settings {PORT} --json {options}").out)
    return facts["sensitivity"], facts["threshold"], facts["min_duration_s"]


def run_json(folder):
    return json.loads((folder / "run.json").read_text())


@pytest.mark.parametrize("command", ["detect a.edf --out .", REPLAY])
@pytest.mark.parametrize(
    ("options", "threshold", "duration_s"),
    [
        ("--sensitivity high", 0.5, 2),
        ("--sensitivity low --threshold 0.7", 0.7, 8),
        ("--min-duration 6", 0.5, 6),
    ],
)
def test_the_chosen_rule_runs_and_is_reported(
    run, tmp_path, command, options, threshold, duration_s
):
    said = run(f"{command} --model three {options}").out
    assert f"alarm from {10 + duration_s} to" in said
    for text in (said, (tmp_path / "report.html").read_text()):
        assert f"a score above {threshold} for {duration_s} s" in text
    summary = run_json(tmp_path)
    assert list(summary["alarm_rule"].values())[1:] == [threshold, duration_s]
    assert summary["model_crc"] == f"{graded_model().crc:08x}"


def test_a_board_keeps_its_rule_through_a_replay_at_another(run):
    assert stored(run, "--sensitivity low") == ("low", "own", "own")
    assert stored(run, "--threshold 0.25") == ("low", 0.25, "own")
    assert "alarm from 14 to" in run(f"{REPLAY} --model three --sensitivity normal").out
    assert stored(run) == ("low", 0.25, "own")
    said = run(REPLAY).out
    assert "above 0.25 for 8 s, from the board's settings" in said
    assert "alarm from 18 to" in said
    assert stored(run, "--own-alarm-rule --min-duration 9") == ("normal", "own", 9)
    assert stored(run, "--own-alarm-rule") == ("normal", "own", "own")


def test_an_interrupted_replay_gives_the_board_its_rule_back(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    stored(run, "--sensitivity low")
    monkeypatch.setattr(Board, "feed", interrupt)
    assert run(f"{REPLAY} --model three --threshold 0.1", check=False).status == 130
    assert stored(run) == ("low", "own", "own")


def test_a_stored_rule_that_does_not_suit_a_new_model_gets_warnings(run, tmp_path):
    stored(run, "--sensitivity high --threshold 0.3")
    warned = run(f"{REPLAY} --model one").err
    assert "threshold of 0.3 applies to the new model" in warned
    assert "lacks the board's high sensitivity" in warned
    assert run_json(tmp_path)["alarm_rule"]["sensitivity"] == "normal"
    assert "normal applies" in run(f"device settings {PORT}").err
    assert "warning" not in run(f"{REPLAY} --model one").err


def test_learned_signatures_survive_a_replays_rule_and_another_model_gets_a_warning(run):
    with on_a_pty(taught_board()) as port:
        replay, listing = f"replay a.edf --port {port} --out .", f"device signatures --port {port}"
        learned = run(listing).out
        assert "warning" not in run(f"{replay} --model pretrained-1 --threshold 0.9").err
        assert run(listing).out == learned
        warned = run(f"{replay} --model one").err
        assert f"the {learned.count('press')} signatures that the board has learned" in warned
        assert "warning" not in run(f"{replay} --model pretrained-1").err
        assert run(listing).out == learned


@pytest.mark.parametrize(
    ("model", "command", "message"),
    [
        ("one", "detect a.edf --out . --model one --sensitivity high", "no high sensitivity"),
        ("one", "detect a.edf --out . --threshold 1", "below 1"),
        ("one", "detect a.edf --out . --model ecg --stand-in", "leave --stand-in out"),
        ("one", f"{REPLAY} --sensitivity low", "no low sensitivity"),
        ("three", f"{REPLAY} --model one --sensitivity low", "no low sensitivity"),
        (
            "three",
            f"{REPLAY} --sensitivity low --threshold 0.5 --min-duration 3",
            "one of the three",
        ),
        ("one", f"{REPLAY} --model ecg --feedback", "leave --feedback out"),
        ("one", f"device settings {PORT} --length 9 --sensitivity high", "no high sensitivity"),
        ("one", f"device settings {PORT} --confidence 0.5", "is no cascade"),
        ("one", f"device settings {PORT} --learn-unconfirmed", "has no signatures"),
        ("ecg", f"device settings {PORT} --length 30", "keeps no history"),
        ("ecg", f"device settings {PORT} --search published", "keeps no history"),
    ],
)
def test_an_option_with_no_effect_is_refused_and_the_board_is_unchanged(
    run, tmp_path, model, command, message
):
    with connect("virtual:flash") as board:
        board.install(load_model(tmp_path / model).device)
    before = (tmp_path / "flash").read_bytes()
    assert message in run(command, check=False).refusal()
    assert (tmp_path / "flash").read_bytes() == before


def test_a_sensitivity_that_the_stored_values_override_is_refused(run):
    stored(run, "--threshold 0.5 --min-duration 3")
    refused = run(f"device settings {PORT} --sensitivity high", check=False)
    assert "add --own-alarm-rule" in refused.refusal()


def test_the_first_releases_firmware_gets_models_that_it_runs(run, first_release, tmp_path):
    for command in (f"{REPLAY} --threshold 0.5", f"device settings {PORT} --min-duration 3"):
        assert "cannot change its sensitivity" in run(command, check=False).refusal()
    assert stored(run, "--length 20") == (None, None, None)
    assert "so it gets pretrained-1" in run(REPLAY).err
    assert run_json(tmp_path)["model_crc"] == f"{load_model(PRETRAINED_1).device.crc:08x}"
    assert "the normal sensitivity alone" in run(f"{REPLAY} --model three").err
    with connect("virtual:flash") as board:
        assert board.download().alarms == {"normal": graded_model().alarm}


def test_inspect_shows_each_rule_with_what_was_measured(run, tmp_path):
    day = Performance(10, 8, 6, 5, 12.0, false_alarms=3, hours=48.0)
    points = {"normal": asdict(day), "high": asdict(replace(day, hours=2.5)), "low": {"hours": "x"}}
    training = {"calibration": {"method": "people left out", "points": points}}
    save_model(Model(graded_model(), training), tmp_path / "m.ictus")
    found = "found 8 of 10 seizures (5 of the 6 of 20 s or more)"
    assert run("inspect m.ictus").out.splitlines()[-3:] == [
        "low sensitivity, a score above 0.5 for 8 s: not measured",
        f"normal sensitivity, a score above 0.5 for 4 s: {found}, with 1.5 false alarms a day "
        "over 48 h",
        f"high sensitivity, a score above 0.5 for 2 s: {found}, with 3 false alarms in 2.5 h, too "
        "short for a rate",
    ]
    low, normal, high = json.loads(run("inspect m.ictus --json").out)["operating_points"]
    assert low == {"sensitivity": "low", "threshold": 0.5, "min_duration_s": 8, "measured": None}
    assert [each["measured"]["false_alarms_a_day"] for each in (normal, high)] == [1.5, None]
    assert len(json.loads(run("inspect one --json").out)["operating_points"]) == 1


@pytest.mark.parametrize(("hours", "detail"), [(2.9, "too short for a rate"), (3, "8 a day")])
def test_a_report_gives_a_rate_only_from_three_hours(hours, detail):
    shown = {tile.name: tile for tile in tiles([result_of(hours * 3600, [(100, 9)], [])])}
    assert detail in shown["False alarms"].detail


@pytest.mark.parametrize("command", ["detect a.edf --out .", REPLAY])
def test_an_alarm_that_outlasts_its_signal_has_no_known_end(run, tmp_path, command):
    loud, quiet, flat = (10, 400), (10, 20), (10, 0)
    write_tone(tmp_path / "a.edf", quiet, loud, quiet, loud, flat, quiet, loud)
    outcome = run(f"{command} --model one")
    alarms = [line.partition(";")[2] for line in outcome.out.splitlines() if "alarm from" in line]
    assert alarms == [
        "",
        " the signal was lost, so its end is unknown",
        " the recording ended, so its end is unknown",
    ]
    ends = run_json(tmp_path)["recordings"]["a"]["alarm_ends"]
    assert ends == ["cleared", "signal_lost", "stream_ended"]
    page = (tmp_path / "report.html").read_text()
    assert (page.count("<td>at least"), "2 with no known end" in page) == (2, True)
    if command == REPLAY:
        assert (outcome.err.count("clear"), outcome.err.count("end is unknown")) == (1, 1)
        run(f"device pull {PORT} --out log")
        log = read_table(next(tmp_path.glob("log/log-*.tsv")))
        ends = [row for row in log if row["event"] == "alarm_end"][:2]
        assert [(row["detail"], "unknown" in row["description"]) for row in ends] == [
            ("0", False),
            ("1", True),
        ]
