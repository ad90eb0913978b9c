"""`ictus doctor`."""

import textwrap

from ictus_protocol import IctusError

from ..plurals import count
from . import options, terminal


def doctor(port: options.Port = None) -> None:
    """Check the toolchain, the port and the board, changing nothing."""
    from ..doctor.examination import examine
    from ..doctor.findings import Verdict

    findings = examine(port)
    for each in findings:
        prefix = f"{each.verdict:<9}{each.subject:<11}"
        terminal.say(prefix + textwrap.indent(each.text, " " * len(prefix)).lstrip())
    if problems := sum(each.verdict is Verdict.BROKEN for each in findings):
        raise IctusError(f"{count(problems, 'thing')} to fix, marked {Verdict.BROKEN} above")
