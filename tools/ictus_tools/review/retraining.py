"""Runs `ictus personalise` on the reviewed recordings, in a process of its own."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from ictus_trainer.recordings.overrides import Overrides

from .collection import Collection


@dataclass(frozen=True)
class Retraining:
    collection: Collection
    model: Path
    out: Path
    port: str | None
    overrides: Overrides

    def run(self) -> str:
        """Return all that the command printed, which has the metrics before and after."""
        reviewed = [each.path for each in self.collection.sources if each.verdicts]
        if not reviewed:
            return "There is no verdict to learn from yet."
        given = self.overrides
        values = {"model": self.model, "out": self.out, "port": self.port, "rate": given.rate_hz}
        values |= {"unit": given.unit, "channels": ",".join(given.channels)}
        values |= {"force-unit": given.force_unit}
        flags = [f"--{name}={value}" for name, value in values.items() if value]
        flags += ["--partial"] * given.partial + ["--stand-in"] * given.stand_in
        flags += ["--marks", *given.marks] if given.marks else []
        return subprocess.run(
            [sys.executable, "-P", "-m", "ictus_tools", "personalise", *flags, "--", *reviewed],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            encoding="utf-8",
            errors="replace",
            check=False,
        ).stdout
