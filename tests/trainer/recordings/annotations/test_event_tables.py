"""Tables of events from other programs, and as people type them."""

from datetime import date, datetime, time

import edfio
import numpy as np
import pytest

from ictus_protocol import IctusError
from ictus_trainer.recordings.annotations.lookup import find_seizures
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.recording import RecordingWarning, Span
from tests.support.factories import named, write_edf

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ONE = (Span(30, 90),)
STARTED = {"starttime": time(14, 10), "recording": edfio.Recording(startdate=date(2020, 3, 4))}


@pytest.fixture
def seizures(tmp_path):
    def save_and_read(text, name="a_events.csv", recording="a.edf", **options):
        (tmp_path / name).write_text(text, "utf-8")
        signals = {"F7": np.arange(600.0)}
        path = write_edf(tmp_path / recording, signals, 4, **STARTED)
        return open_recording(path, Overrides(**options)).seizures

    return save_and_read


def epochs(header, row):
    return header + "".join(row.format(t, int(30 <= t < 120)) for t in range(0, 150, 2))


@pytest.mark.parametrize(
    "text",
    [
        "channel,start_time,stop_time,label\nF7,33,112,fnsz\nF8,30,118,fnsz\nT4,38,120,gnsz\n",
        epochs("onset,duration,label\n", "{},2,{}\n"),
        epochs("time,seizure\n", "{},{}.0\n"),
        "start,end\n30,59.996\n60,120\n",
        "EEG onset,EEG end\n30,120\n",
        "Clinical onset,EEG onset (s),Clinical end,EEG offset (s)\n41,30,95,120\n",
        "EEG start,Seizure start,Seizure end\n0,30,120\n",
        "Start,End,Type\n2:10:30 PM,2:12:00 PM,Seizure\n",
        "Start,End\n02:10:30pm,2:12\u202fp.m.\n",
        "start_sample,end_sample,label\n120,480,seizure\n",
        "onset,duration\nsamples,s\n120,90\n",
        "onset,duration,type,sample\n30,90,sz,7\n",
        "onset,end\n04/03/2020 14:10:30,04/03/2020 14:12:00\n",
        "onset,end\n3/4/20 2:10:30 PM,3/4/20 2:12 PM\n",
        "onset;end\n4.3.2020 14:10:30,0;04-03-2020 14:12\n",
        'onset,end\n4 Mar 2020 14:10:30,"March 4, 2020 2:12:00 PM"\n',
        "onset,duration,description\n1970-01-01 00:00:30,90.0,seizure\n",
        "# MNE-Annotations\n# orig_time : 2020-03-04 14:09:40\n# onset, duration, description\n"
        "50.0,90.0,seizure\n",
    ],
    ids=range(18),
)
def test_each_table_gives_the_one_seizure(seizures, text):
    assert seizures(text) == ONE


@pytest.mark.parametrize(
    ("name", "recording", "text"),
    [
        ("a.tse_bi", "a.edf", "version = tse_v1.0.0\n\n0.0 30.0 bckg 1.0\n30.0 120.0 seiz 1.0\n"),
        ("a.tse", "a.edf", "version = tse_v1.0.0\n\n30.0000 120.0000 fnsz 1.0000\n"),
        ("a_a1.tsv", "a.edf", "# Subject: P1\n\n30\t120\tFIA\tHem:L, Temp\n"),
        ("a_a1.tsv", "a.edf", "30,120,FIA,Hem:L\n"),
        ("a-annot.csv", "a_raw.edf", "onset,duration,description\n2020-03-04 14:10:30,90,sz\n"),
        ("sub-1_events.tsv", "sub-1_ieeg.edf", "onset\tduration\ttrial_type\n30\t90\tsz\n"),
    ],
)
def test_other_programs_label_files_are_read(seizures, name, recording, text):
    assert seizures(text, name, recording) == ONE


def test_seizeit1s_file_with_no_row_means_no_seizure(seizures):
    assert seizures("# Subject: P1\n", "a_a1.tsv") == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("onset,end\n7680,30720\n", "a_events.csv: .* all lie outside the 150 s of a.edf"),
        ("onset,end\n2019-01-01 10:00:00,2019-01-01 10:01:00\n", "all lie outside"),
        ("onset,end\n43894.5906250,43894.5916667\n", "spreadsheet's day numbers"),
        ("onset,end\n0.590625,0.591667\n", "spreadsheet's day numbers"),
        ("onset,end\n2020-03-04T14:10:30Z,2020-03-04T14:12:00Z\n", "cannot be related"),
        ("onset,end\n31/31/2020 14:10:30,120\n", "line 2: .* is not a time"),
    ],
)
def test_times_that_do_not_fit_the_recording_are_refused(seizures, text, message):
    with pytest.raises(IctusError, match=message):
        seizures(text)


def test_a_date_that_fits_either_way_round_is_refused(tmp_path):
    (tmp_path / "a_events.csv").write_text("onset,duration\n04/03/2020 14:10:30,90\n")
    with pytest.raises(IctusError, match="its day or its month first"):
        find_seizures(named(tmp_path / "a.edf", 31 * 24 * 3600, datetime(2020, 3, 4)))


def test_a_partial_recording_may_end_before_its_seizures(seizures):
    with pytest.warns(RecordingWarning, match="reaches outside"):
        assert seizures("onset,end\n200,300\n", partial=True) == ()


def test_a_diary_is_not_taken_for_annotations(seizures):
    header = "date,time,duration_s,status,confirmed_by,noticed_by,note,source\n"
    assert seizures(header + "2020-03-04,14:10:30,90,unconfirmed,,,,\n", "seizures.csv") is None
