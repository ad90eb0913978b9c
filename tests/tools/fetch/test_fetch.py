"""`ictus fetch`, against a local server and no other."""

import random
import threading

import pytest
import requests

from ictus_tools.fetch import databases, download
from tests.support.physionet import PhysioNet

EDF, CUT = "chb01_01.edf", 1 << 16
LIST = "/chbmit/1.0.0/SHA256SUMS.txt"
FILES = {
    "RECORDS": b"chb01/chb01_01.edf\n",
    "chb01/chb01_01.edf": random.Random(0).randbytes(7 * CUT + 5),
    "chb01/chb01-summary.txt": b"one",
    "chb02/chb02_16+.edf": b"plus",
    "chb02/chb02-summary.txt": b"",
    "chb02/a #1?.txt": b"odd",
}
WHOLE = FILES[f"chb01/{EDF}"]


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with PhysioNet() as server:
        monkeypatch.setattr(databases, "PHYSIONET", server.url)
        monkeypatch.setattr(download, "_BACKOFF_S", (0, 0, 0))
        monkeypatch.setenv("no_proxy", "*")
        server.publish("chbmit/1.0.0", FILES)
        threading.Thread(target=server.serve_forever, args=(0.005,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "deep" / "data"


@pytest.fixture
def fetch(ictus, server, folder):
    return lambda *options, name="chbmit": ictus(
        "fetch", name, folder, "--mirror", server.url + "/", *options, check=False
    )


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def write_existing(folder, name, content):
    (folder / "chb01").mkdir(parents=True)
    (folder / "chb01" / name).write_bytes(content)


def test_fetch_shows_the_licence_and_downloads_annotations_before_recordings(fetch, server, folder):
    outcome = fetch()
    assert (outcome.status, contents(folder)) == (0, FILES)
    assert "Open Data Commons Attribution" in outcome.out
    assert "Shoeb" in outcome.out
    assert "6 of 6: chb02/chb02_16+.edf fetched" in outcome.err
    assert [name for name, _ in server.asked[-2:]] == [EDF, "chb02_16+.edf"]


def test_a_second_run_asks_only_for_what_is_missing(fetch, server, folder):
    fetch()
    (folder / "RECORDS").unlink()
    server.asked.clear()
    assert (fetch().status, contents(folder)) == (0, FILES)
    assert server.asked == [("SHA256SUMS.txt", 0), ("RECORDS", 0)]


@pytest.mark.parametrize(
    ("name", "remote", "patients", "wanted", "other"),
    [
        ("chbmit", "chbmit", "chb01, CHB03", ["chb01/a.edf", "chb03/a.edf"], "chb02/a.edf"),
        ("siena", "siena-scalp-eeg", "pn00", ["PN00/PN00-1.edf"], "PN01/PN01-1.edf"),
        ("szdb", "szdb", "sz02", ["sz02.dat", "sz02.hea", "times.seize"], "sz01.dat"),
    ],
)
def test_chosen_patients_come_with_the_shared_files(
    fetch, server, folder, name, remote, patients, wanted, other
):
    server.publish(f"{remote}/1.0.0", dict.fromkeys([*wanted, other, "RECORDS"], b"x"))
    assert fetch("--patients", patients, name=name).status == 0
    assert set(contents(folder)) == {*wanted, "RECORDS"}


def test_an_unknown_database_or_patient_lists_the_choices(fetch, folder):
    assert "choose from chbmit, siena, szdb" in fetch(name="bonn").refusal()
    assert "no patient 'chb1'; choose from chb01, chb02" in fetch("--patients", "chb1").refusal()
    assert "no patient ''" in fetch("--patients", "").refusal()
    assert not folder.exists()


@pytest.mark.parametrize(
    ("faults", "starts"),
    [
        (["cut"] * 6, [CUT * count for count in range(7)]),
        ([503, 429, "hang up"], [0] * 4),
        (["cut", "ignore range"], [0, CUT]),
        (["no length"], [0]),
    ],
)
def test_transient_failures_are_retried(fetch, server, folder, faults, starts):
    server.faults[EDF], server.faults["SHA256SUMS.txt"] = list(faults), [502]
    assert (fetch().status, contents(folder)) == (0, FILES)
    assert server.starts(EDF) == starts


def test_a_lost_connection_leaves_a_part_that_the_next_run_resumes(fetch, server, folder):
    server.faults[EDF] = ["cut", *["hang up"] * 3]
    assert "run the command again to resume" in fetch().refusal()
    assert [path.name for path in folder.rglob("*.edf*")] == [f"{EDF}.part"]
    assert (fetch().status, contents(folder)) == (0, FILES)
    assert server.starts(EDF)[-1] == CUT


@pytest.mark.parametrize(
    ("part", "starts"),
    [(WHOLE, [len(WHOLE)]), (b"junk", [4, 0]), (WHOLE + b"x", [len(WHOLE) + 1, 0])],
    ids=["complete", "damaged", "too long"],
)
def test_any_partial_file_is_completed_or_replaced(fetch, server, folder, part, starts):
    write_existing(folder, f"{EDF}.part", part)
    assert (fetch().status, contents(folder), server.starts(EDF)) == (0, FILES, starts)


@pytest.mark.parametrize(
    ("fault", "message"),
    [("garble", "fails its checksum"), (404, "answers 404"), ("wrong range", "the wrong part")],
)
def test_a_bad_file_is_discarded_and_the_others_are_still_fetched(
    fetch, server, folder, fault, message
):
    server.faults[EDF] = [fault]
    outcome = fetch()
    assert "1 of 6 files are missing or differ" in outcome.refusal()
    assert message in outcome.err
    assert set(FILES) ^ set(contents(folder)) == {f"chb01/{EDF}"}


def test_a_file_that_the_user_changed_is_reported_and_kept(fetch, folder):
    write_existing(folder, "chb01-summary.txt", b"corrected")
    outcome = fetch()
    assert outcome.status == 1
    assert "chb01-summary.txt: it differs" in outcome.err
    assert contents(folder) == FILES | {"chb01/chb01-summary.txt": b"corrected"}


@pytest.mark.parametrize(
    "path",
    ["../x", "chb01/../../x", "{}/x", "..\\x", "C:x", ".. /x", "a//b", "a/", "a\0", "\x1b[m"],
)
def test_no_listed_path_leads_outside_the_folder(fetch, server, tmp_path, path):
    server.publish("chbmit/1.0.0", {"RECORDS": b"x", path.format(tmp_path): b"x"})
    assert "could lead outside the folder" in fetch().refusal()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<html>Sign in</html>", "line 1: it is not a checksum and a path"),
        (b"\n", "lists no files"),
        (b"0" * 64 + b" a\n" + b"1" * 64 + b" a\n", "two checksums"),
        (b"\n" * 2000, "far too long"),
        (None, "answers 404"),
    ],
    ids=range(5),
)
def test_an_invalid_checksum_list_is_refused(fetch, server, monkeypatch, content, message):
    monkeypatch.setattr(download, "_MAX_READ_BYTES", 1000)
    server.files[LIST] = content
    assert message in fetch().refusal()


@pytest.mark.parametrize("gap", [b"  ", b" *", b"  ./"])
def test_a_list_may_come_from_sha256sum_on_any_system(fetch, server, folder, gap):
    lines = [line[:64].upper() + gap + line[65:] for line in server.files[LIST].splitlines()]
    server.files[LIST] = b"\r\n".join(lines)
    assert (fetch().status, contents(folder)) == (0, FILES)


def test_a_mirror_that_is_not_a_url_is_refused(refusal, folder):
    assert "check --mirror" in refusal("fetch", "szdb", folder, "--mirror", "")


def test_a_folder_that_cannot_be_written_is_reported(fetch, folder):
    folder.parent.touch()
    assert "cannot store it" in fetch().refusal()


def test_progress_counts_bytes_from_where_it_resumes(server, folder):
    write_existing(folder, f"{EDF}.part", WHOLE[: 6 * CUT])
    reports, checksum = [], server.files[LIST].splitlines()[1][:64].decode()
    with requests.Session() as session:
        download.Downloader(session).save(
            f"{server.url}/chbmit/1.0.0/chb01/{EDF}",
            folder / "chb01" / EDF,
            checksum,
            lambda *report: reports.append(report),
        )
    assert reports == [(EDF, 7 * CUT, len(WHOLE)), (EDF, len(WHOLE), len(WHOLE))]
