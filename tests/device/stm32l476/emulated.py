"""Pauses the emulated Nucleo, and samples its LED."""

from contextlib import contextmanager


def watch_led(renode, tenths):
    """Return a character for each tenth of a second: # if the LED is lit."""
    seen = ""
    for _ in range(tenths):
        renode.command('emulation RunFor "0.1"')
        seen += ".#"[renode.command("gpioa.led State") == "True"]
    return seen


@contextmanager
def paused(renode):
    """Pause the emulation, so that time passes only in RunFor, at full speed."""
    renode.command("pause")
    renode.command("emulation SetGlobalAdvanceImmediately true")
    try:
        yield
    finally:
        renode.command("emulation SetGlobalAdvanceImmediately false")
        renode.command("start")


def read_number(renode, text):
    """Return a property of one of the platform's parts, such as `power Stops`."""
    output = renode.command(text)
    return int(output, 16) if output.startswith("0x") else float(output.replace(",", "."))
