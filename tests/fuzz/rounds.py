"""How long to fuzz: briefly and always alike, or at length and anew with ICTUS_FUZZ=long."""

import os

from hypothesis import settings

from tests.support.requirements import ROOT

KEPT = ROOT / "build" / "fuzz"  # the inputs of long rounds that reached something new
LONG = os.environ.get("ICTUS_FUZZ") == "long"


def examples(short, long):
    return settings(max_examples=long if LONG else short, derandomize=not LONG)
