"""Runs the commands in its arguments with the modules and calls that Windows lacks removed."""

import os
import shlex
import signal
import subprocess  # noqa: F401, imported first, as it and pyserial need POSIX modules here
import sys
import warnings

import serial.tools.list_ports  # noqa: F401

for name in ("fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"):
    sys.modules[name] = None
for name in (
    "fchmod",
    "fork",
    "geteuid",
    "getuid",
    "killpg",
    "mkfifo",
    "openpty",
    "pread",
    "setsid",
):
    delattr(os, name)
for name in ("SIGALRM", "SIGHUP", "SIGKILL", "SIGPIPE", "SIGTTIN", "alarm", "pthread_sigmask"):
    delattr(signal, name)
del sys.modules["select"].select
warnings.filterwarnings("error", category=EncodingWarning, module="ictus")

from ictus_tools.cli import main  # noqa: E402

for command in sys.argv[1:]:
    try:
        main(shlex.split(command))
    except SystemExit as stop:
        if stop.code:
            raise
