"""`ictus monitor`."""

import os
import re
from pathlib import Path
from typing import Annotated

from typer import Option, get_app_dir

from ictus_protocol import IctusError
from ictus_trainer.extras import EXTRAS
from ictus_trainer.storage.atomic import make_folder

from . import options, terminal


def monitor(
    port: options.Port = None,
    mqtt: Annotated[
        str | None,
        Option(
            metavar="URL",
            help="A broker: mqtts://[USER@]HOST[:PORT][/TOPIC], or mqtt:// without TLS. The "
            "password comes from ICTUS_MQTT_PASSWORD.",
        ),
    ] = None,
    webhook: Annotated[
        str | None,
        Option(
            metavar="URL",
            help="Where to post alerts. Give one that holds a secret as ICTUS_WEBHOOK_URL "
            "instead. A bearer token comes from ICTUS_WEBHOOK_TOKEN.",
        ),
    ] = None,
    name: Annotated[
        str, Option("--name", metavar="NAME", help="Whose board it is, in alerts and topics.")
    ] = "wearer",
    ca_file: Annotated[
        Path | None,
        Option(metavar="FILE", help="Trust these certificates, in place of the usual ones."),
    ] = None,
    state: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="For the log position and undelivered alerts. [default: monitor-NAME.json "
            "in your configuration folder]",
        ),
    ] = None,
    web: Annotated[
        bool, Option("--web", help="Show the signal and the state on a local page, with buttons.")
    ] = False,
    record: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also write the signal there, as `ictus record` does."),
    ] = None,
    test: Annotated[
        bool, Option("--test", help="Send a test message to each destination, and exit.")
    ] = False,
) -> None:
    """Forward a live board's alarms and faults to a caregiver."""
    from ..monitor import running

    if not re.fullmatch(r"\w[\w.-]{0,39}", name):
        raise IctusError("--name: give up to 40 letters, digits, dots and dashes")
    destinations = running.choose_destinations(mqtt, webhook, name, ca_file, os.environ)
    if test and (web or record):
        raise IctusError("--test uses no board; leave out --web and --record")
    if web:
        EXTRAS["web"].require("--web")
    if record:
        make_folder(record)
    if test:
        running.send_test(destinations, terminal.say)
    else:
        state = state or Path(get_app_dir("ictus"), f"monitor-{name}.json")
        running.run(port, destinations, state, terminal.say, terminal.warn, record, web)
