"""ictus.c, which is the whole core as one translation unit, and the public headers."""

import re
import shutil
import subprocess

import pytest

from ictus_device.sources import CORE, CORE_FLAGS, WARNING_FLAGS, core_sources, emlearn_headers
from tests.support.requirements import need, need_toolchain

FLAGS = (*CORE_FLAGS, *WARNING_FLAGS, f"-I{CORE}", f"-isystem{emlearn_headers()}")
ONE_DETECTOR = "-DICTUS_DETECTORS=&ictus_recurrent"
OTHERS = "(?<!sub)forest|knn|ecg|eglass|qrs|board"  # the pipeline's cascade reads subforests
CORTEX_M4 = ("-mthumb", "-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard")

# It names what a program may use through either of the two forwarding headers.
PROGRAM = """
int main(void) {
    static ictus_model model;
    static ictus_pipeline pipeline;
    ictus_decision decision = {.state = ICTUS_STATE_OK, .faults = ICTUS_FAULT_LOST};
    uint32_t count = ICTUS_MAX_CHANNELS;
    static char name[ICTUS_LABEL_SIZE];
    if (ictus_model_open(&model, name, 0) == ICTUS_MODEL_DAMAGED) {
        return 0;
    }
    ictus_status status = ictus_pipeline_start(&pipeline, &model, name, model.ram_size);
    pipeline.confidence = status == ICTUS_OK ? ICTUS_OWN_CONFIDENCE : ICTUS_SCORE_ONE;
    ictus_pipeline_set_operating_point(
        &pipeline, (ictus_operating_point){.sensitivity = ICTUS_SENSITIVITY_HIGH});
    name[0] = *ictus_signal_label(model.signal, model.signal->channels - 1u);
    ictus_pipeline_feed(&pipeline, NULL, &count, &decision);
    return decision.match.origin == ICTUS_ORIGIN_PRESS && decision.score > model.alarm->threshold;
}
"""


def symbols_of(folder, header, *options):
    """Build and run the program with the documented command, and return its symbols."""
    need(shutil.which("cc") and shutil.which("nm"), "a C compiler and nm")
    source, program = folder / "main.c", folder / "main"
    source.write_text(f'#include "{header}"\n{PROGRAM}')
    files = (source, *CORE.glob("*.c"))
    subprocess.run(["cc", *FLAGS, "-O1", *options, *files, "-lm", "-o", program], check=True)
    subprocess.run([program], check=True)
    return set(subprocess.check_output(["nm", program], text=True).split())


def test_the_single_unit_includes_every_source_once():
    included = re.findall(r'#include "(.+)"', (CORE / "ictus.c").read_text())
    assert sorted(CORE / name for name in included) == core_sources()


def test_the_default_build_has_every_detector_and_the_board(tmp_path):
    assert {"ictus_forest", "ictus_ecg", "ictus_board_start"} <= symbols_of(tmp_path, "pipeline.h")


@pytest.mark.parametrize(
    ("kept", "other"), [("epilepsynet", "recurrent"), ("recurrent", "epilepsynet")]
)
def test_naming_one_detector_leaves_out_the_others_and_their_features(tmp_path, kept, other):
    symbols = symbols_of(tmp_path, "model.h", f"-DICTUS_DETECTORS=&ictus_{kept}")
    assert f"ictus_{kept}" in symbols
    assert not [name for name in symbols if re.search(f"{OTHERS}|{other}", name)]


@pytest.mark.parametrize("options", [(), (ONE_DETECTOR,), (ONE_DETECTOR, "-DICTUS_WITH_BOARD")])
def test_the_single_unit_compiles_for_arm_without_warnings(options):
    need_toolchain()
    command = ["arm-none-eabi-gcc", *CORTEX_M4, *FLAGS, *options, "-fsyntax-only", CORE / "ictus.c"]
    subprocess.run(command, check=True)
