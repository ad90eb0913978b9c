"""Wear, pull, review, write the diary, retrain and upload, on real EEG."""

import csv
import time
from contextlib import ExitStack
from datetime import timedelta

import mne
import numpy as np
import pytest
from playwright.sync_api import expect

from ictus_device.flash import Flash
from ictus_device.pipeline import decide
from ictus_device.stream import to_samples
from ictus_device.virtual import VirtualBoard
from ictus_tools.boards.board import Board
from ictus_tools.boards.clock import set_clock
from ictus_tools.boards.electrodes import microvolts_of
from ictus_tools.boards.link import Link
from ictus_tools.boards.ports import connect, open_emulated
from ictus_tools.boards.renode import run_renode
from ictus_tools.recorder.clip_files import pull_clips
from ictus_tools.review.collection import Collection
from ictus_tools.targets.firmware.build import build_firmware
from ictus_trainer.models.model_file import PRETRAINED, load_model
from ictus_trainer.personalising import personalise
from ictus_trainer.recordings.annotations.verdicts import Judgement
from ictus_trainer.recordings.catalogue import open_annotated, read_recording
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.scoring import score_decisions
from tests.support.boards import boot, stream_through
from tests.support.browser import chromium, serving, visiting
from tests.support.factories import RATE, UV_PER_COUNT
from tests.support.requirements import need_renode
from tests.support.serial_lines import on_a_pty
from tests.support.signals import best_match

MODEL = load_model(PRETRAINED)
WORN_S = 74  # of the record's 80, whose seizure is from 20 to 60 s


def wear_virtual(stack, path, source_uv, folder):
    """Return the port, and the board's time at the record's start."""
    now_s = [0]
    board = VirtualBoard(built_in=MODEL.device.data, clock_s=lambda: now_s[0])
    port = stack.enter_context(on_a_pty(board))
    with connect(port):
        began = time.time()
    for second in np.split(to_samples(source_uv[: WORN_S * RATE], UV_PER_COUNT), WORN_S):
        now_s[0] += 1
        board.feed_live(second)
    assert board.buzzes
    return port, began


def wear_renode(stack, path, source_uv, folder):
    need_renode()
    renode = stack.enter_context(run_renode(build_firmware(MODEL, folder).image))
    with open_emulated(renode) as line:
        set_clock(Board(Link(line, "renode")))
        renode.command("pause")
        began = time.time()
    renode.play(microvolts_of(path, MODEL.device.signal))
    for _ in range(WORN_S):  # in real time, since Renode would otherwise wait for that afterwards
        renode.command('emulation RunFor "1"')
    assert renode.command("gpioa.buzzer State") == "True"
    renode.command("start")
    return str(renode.device), began


@pytest.mark.parametrize("wear", [wear_virtual, wear_renode], ids=["virtual", "renode"])
def test_an_alarm_with_no_host_ends_in_a_diary_and_a_new_model(ictus, data, tmp_path, wear):
    path, pulled = data / "chbmit" / "chb01" / "chb01_01.edf", tmp_path / "pulled"
    source_uv = 1e6 * mne.io.read_raw_edf(path, verbose="error").get_data(["F7-T7", "F8-T8"]).T
    with ExitStack() as stack:
        port, began = wear(stack, path, source_uv, tmp_path)
        ictus("device", "pull", "--port", port, "--out", pulled)

        clip = min(pulled.glob("*_alarm_*.clip.edf"))
        raw = mne.io.read_raw_edf(clip, exclude=["Score"], verbose="error")
        padded = np.pad(source_uv, ((RATE, 0), (0, 0)))
        start_s, correlation = best_match(raw.get_data(stop=60 * 128).T, 128, padded, RATE)
        start = read_recording(clip).start
        assert correlation >= 0.95
        assert start.timestamp() == pytest.approx(began + start_s - 1, abs=3)
        assert raw.annotations.onset[0] >= 30

        review = serving("review", pulled, "--port", port, "--reviewer", "Ana", "--no-browser")
        with review as address, chromium() as browser, visiting(browser, address) as tab:
            tab.keyboard.press("s")
            expect(tab.locator(".status")).to_contain_text("Saved: seizure")
            tab.get_by_role("button", name="Retrain and upload").click()
            expect(tab.locator(".outcome")).to_contain_text("before")
            expect(tab.locator(".outcome")).to_contain_text("the board runs model")
        with connect(port) as board:
            retrained = load_model(pulled / "reviewed.ictus").device
            assert board.status().model_crc == retrained.crc != MODEL.device.crc

    ictus("diary", pulled, "--out", tmp_path / "diary.html")
    with (tmp_path / "diary.csv").open(encoding="utf-8-sig") as file:
        (seizure,) = (row for row in csv.DictReader(file) if row["status"] == "seizure")
    assert seizure["confirmed_by"] == "reviewer Ana"
    during = (start + timedelta(seconds=each - start_s + 1) for each in range(15, 45))
    assert f"{seizure['date']} {seizure['time']}" in {f"{each:%F %T}" for each in during}


@pytest.mark.accuracy
def test_clips_marked_false_remove_half_of_their_alarms_from_the_full_signal(data, tmp_path):
    """A clip is shorter and coarser than the signal, and what it teaches must carry over."""
    before = after = 0
    for path in sorted(data.glob("background/headset_*.edf*")):
        stream = stream_of(read_recording(path), MODEL.device.signal)
        if not (raised := alarms_of(MODEL.device, stream)):
            continue
        stream_through(board := boot(Flash()), MODEL.device, *stream)
        clips = pull_clips(board, tmp_path / path.name)
        for item in Collection(clips, pytest.fail).items():
            item.source.judge(item.span, Judgement.FALSE, "")
        taught = personalise(MODEL, open_annotated(clips)).model.device
        before, after = before + raised, after + alarms_of(taught, stream)
    print(f"{before} alarms, and then {after}")
    assert 0 < before >= 2 * after


def alarms_of(model, stream):
    return score_decisions(decide(model, stream), model.signal, ()).alarms
