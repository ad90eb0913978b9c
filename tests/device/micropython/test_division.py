"""The Cortex-M0's float division, built for the desktop under ASan and UBSan."""

import subprocess

import numpy as np

from ictus_device.sources import WARNING_FLAGS
from ictus_tools.targets.micropython.native import RUNTIME

DRIVER = """
#include <stdio.h>
#include "division.c"
int main(void) {
    for (uint32_t pair[2]; fread(pair, sizeof pair, 1, stdin);) {
        const uint32_t quotient = __aeabi_fdiv(pair[0], pair[1]);
        fwrite(&quotient, sizeof quotient, 1, stdout);
    }
}
"""


def test_software_float_division_is_bit_exact_with_ieee_754(tmp_path):
    flags = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", *WARNING_FLAGS)
    build = ["cc", "-xc", "-", f"-I{RUNTIME / 'native'}", *flags, "-o", tmp_path / "divide"]
    subprocess.run(build, input=DRIVER.encode(), check=True)
    edges = [
        e << 23 | m
        for e in (0, 1, 2, 103, 104, 126, 127, 128, 150, 151, 254, 255)
        for m in (0, 1, 3, 1 << 22, 2**23 - 1)
    ]
    random = np.random.default_rng(0).integers(0, 2**32, (1_000_000, 2))
    pairs = np.concatenate([[(a, b) for a in edges for b in edges], random]).astype("<u4")
    done = subprocess.run(
        [tmp_path / "divide"], input=pairs.tobytes(), capture_output=True, check=True
    )
    with np.errstate(all="ignore"):
        expected = pairs[:, 0].view("f4") / pairs[:, 1].view("f4")
    found, defined = np.frombuffer(done.stdout, "f4"), ~np.isnan(expected)
    np.testing.assert_array_equal(np.isnan(found), ~defined)
    np.testing.assert_array_equal(found.view("u4")[defined], expected.view("u4")[defined])
