"""Builds the harnesses with clang, and runs them."""

import json
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from ictus_device.sources import CORE, CORE_FLAGS, WARNING_FLAGS, core_sources, emlearn_headers
from tests.fuzz.seeds import SEEDS, fixtures

HARNESSES = Path(__file__).with_name("harnesses")
SANITIZED = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
PROFILED = ("-fprofile-instr-generate", "-fcoverage-mapping")

# Only these steer the fuzzer by the values that they compare. In a kernel that costs much time.
_VALIDATORS = {
    *("alarm", "board", "buzzer", "cascade", "ecg", "epilepsynet", "forest", "forest_cascade"),
    *("journal", "learner", "model", "model_slots", "network", "requests", "signatures"),
    *("port_check", "slot_ring", "store", "table", "trees"),
}


def _guidance(source):
    if source.stem == "crc32":  # half of all the time, and only its reads can go wrong
        return ("-O2", "-fno-sanitize=undefined")
    if source.stem == "rig":
        return ()
    plain = () if source.stem in _VALIDATORS else ("-fno-sanitize-coverage=trace-cmp",)
    return ("-fsanitize=fuzzer-no-link", *plain)


def _write(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)


def build(folder, flags=SANITIZED):
    """Put a program for each harness in the folder, with its seeds and fixtures."""
    _write(folder / "fixtures", fixtures())
    clang = ["clang", *CORE_FLAGS, "-O1", "-gline-tables-only", *flags, f"-I{CORE}"]
    clang += ["-isystem", emlearn_headers()]
    groups = {}
    for source in [*core_sources(), HARNESSES / "rig.c"]:
        groups.setdefault(_guidance(source), []).append(source)
    for guidance, sources in groups.items():
        subprocess.run([*clang, *guidance, "-c", *sources], cwd=folder, check=True)
    shared = [*folder.glob("*.o"), "-lm", "-fsanitize=fuzzer", "-fno-sanitize-coverage=trace-cmp"]
    for name, seeds in SEEDS.items():
        program = [*WARNING_FLAGS, HARNESSES / f"{name}.c", "-o", folder / name]
        subprocess.run([*clang, *program, *shared], check=True)
        _write(folder / f"{name}-seeds", {str(n): seed for n, seed in enumerate(seeds())})


@dataclass(frozen=True)
class Round:
    inputs: int
    reached: dict[str, set[int]]  # what the harness gave to rig_reach


def run(folder, name, corpus, *options):
    """Fuzz from the seeds and the corpus, which grows. An input that fails is put beside that."""
    corpus.mkdir(parents=True, exist_ok=True)
    limits = ["-max_len=16384", "-timeout=60", "-malloc_limit_mb=64"]
    command = [folder / name, *limits, f"-artifact_prefix={corpus}-", *options]
    environment = {
        "ICTUS_FIXTURES": str(folder / "fixtures"),
        "LLVM_PROFILE_FILE": str(folder / f"{name}.profraw"),
        "ASAN_OPTIONS": "detect_leaks=0",  # the core has no heap
    }
    done = subprocess.run(
        [*command, corpus, folder / f"{name}-seeds"],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0, re.sub(r"(?m)^#\d+\t.*\n", "", done.stderr)  # less the progress
    reached = {}
    for place, which in re.findall(r"^reached (\w+) (\d+):", done.stderr, re.MULTILINE):
        reached.setdefault(place, set()).add(int(which))
    return Round(int(re.search(r"Done (\d+) runs", done.stderr)[1]), reached)


def line_coverage(folder):
    """Return each core file's lines run and lines in all, once a PROFILED build has been run."""
    merged = folder / "all.profdata"
    subprocess.run(["llvm-profdata", "merge", *folder.glob("*.profraw"), "-o", merged], check=True)
    export = ["llvm-cov", "export", "-summary-only", f"-instr-profile={merged}"]
    # Every program holds the whole core.
    (report,) = json.loads(subprocess.check_output([*export, folder / "link", CORE]))["data"]
    lines = {Path(each["filename"]).name: each["summary"]["lines"] for each in report["files"]}
    return {name: (each["covered"], each["count"]) for name, each in lines.items()}
