"""`python tools/replay.py ...` is `ictus replay ...`."""

import importlib.util
import subprocess
import sys
from pathlib import Path


def _run_in_venv() -> int:
    """Run this script again in the environment that `make setup` creates."""
    venv = Path(__file__).resolve().parent.parent / ".venv"
    python = venv / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists() or Path(sys.prefix).resolve() == venv.resolve():
        sys.exit("error: Ictus is not installed; run `make setup`")
    with subprocess.Popen([python, __file__, *sys.argv[1:]]) as child:
        while True:
            try:
                return child.wait()
            except KeyboardInterrupt:
                continue  # the child got the signal too, and is saving its log


if __name__ == "__main__":
    if importlib.util.find_spec("ictus_device") is None:
        sys.exit(_run_in_venv())
    from ictus_tools.cli import main

    main(["replay", *sys.argv[1:]])
