"""The checks, in the order in which a newcomer meets them."""

from dataclasses import replace
from pathlib import Path

from serial.tools import list_ports

from ictus_protocol import IctusError

from ..boards.ports import MICROPYTHON, RENODE, VIRTUAL, connect, find_target_port, target_on
from ..targets.table import DEFAULT_TARGET
from .board import check_board
from .findings import Finding, Verdict, broken
from .port import check_port, usb_port, why_no_port
from .tools import check_flashing, check_toolchain


def _any_broken(findings: list[Finding]) -> bool:
    return any(each.verdict is Verdict.BROKEN for each in findings)


def _check_connection(name: str) -> list[Finding]:
    """Check the port, then the board. Opening a busy port could steal another program's reply."""
    kind, _, given = name.partition(":")
    if kind == VIRTUAL and given and not Path(given).exists():  # connecting would create it
        return [broken("port", f"{given}: there is no such file; check --port")]
    findings = [] if kind in (VIRTUAL, RENODE, MICROPYTHON) else list(check_port(name))
    if not _any_broken(findings):
        try:
            with connect(name) as board:
                findings += check_board(board)
        except IctusError as error:
            findings.append(broken("board", str(error)))
    return findings


def examine(name: str | None) -> list[Finding]:
    """Run every check. A missing build tool is only a warning unless a target is not working."""
    try:
        name = name or find_target_port()
    except IctusError as error:
        connected = any(map(target_on, list_ports.comports()))
        hint = "" if connected else f"\n{why_no_port(DEFAULT_TARGET)}"
        connection = [broken("port", f"{error}{hint}")]
    else:
        connection = _check_connection(name)
    usb = usb_port(name) if name else None
    probe = usb if usb and target_on(usb) else None
    target = (target_on(usb) if usb else None) or DEFAULT_TARGET
    tools = [check_toolchain(target), *check_flashing(target, probe)]
    if not (_any_broken(connection) and (probe or not name)):
        tools = [
            replace(each, verdict=Verdict.WARNING) if each.verdict is Verdict.BROKEN else each
            for each in tools
        ]
    return tools + connection
