"""`ictus doctor`."""

import textwrap

from ictus_protocol import IctusError

from ..plurals import count
from . import options, terminal


def doctor(port: options.Port = None) -> None:
    """Check the toolchain, the port and the board, and say what to mend. It changes nothing."""
    from ..doctor.examination import examine
    from ..doctor.findings import Verdict

    findings = examine(port)
    for each in findings:
        head = f"{each.verdict:<9}{each.subject:<11}"
        terminal.say(head + textwrap.indent(each.text, " " * len(head)).lstrip())
    if problems := sum(each.verdict is Verdict.BROKEN for each in findings):
        raise IctusError(f"{count(problems, 'thing')} to mend, marked {Verdict.BROKEN} above")
