"""How long to fuzz: briefly and repeatably, or at length and at random with ICTUS_FUZZ=long."""

import os

from hypothesis import settings

from tests.support.requirements import ROOT

KEPT = ROOT / "build" / "fuzz"  # the inputs of long rounds that reached new coverage
LONG = os.environ.get("ICTUS_FUZZ") == "long"


def examples(short, long):
    return settings(max_examples=long if LONG else short, derandomize=not LONG)
