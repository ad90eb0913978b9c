"""What a Python board will be able to do, as far as `ictus flash` can tell before it runs."""

from pathlib import Path

from .remote import Survey

# For main.py to keep a history with the shipped model, as in docs/reference/micropython.md.
NATIVE_HEAP_BYTES = 190 * 1024
PYTHON_HEAP_BYTES = 160 * 1024


def _lines(checks: list[tuple[object, str, str]]) -> list[str]:
    return [
        f"it will {what}" if holds else f"it will not {what.split(', ')[0]}: {why}"
        for holds, what, why in checks
    ]


def micropython_outlook(board: Survey, is_native: bool) -> list[str]:
    has, needed = board.modules, NATIVE_HEAP_BYTES if is_native else PYTHON_HEAP_BYTES
    no_mqtt = (
        "run `mpremote mip install umqtt.simple`" if "network.WLAN" in has else "it has no Wi-Fi"
    )
    return _lines(
        [
            (
                is_native,
                "detect with no computer, once ictus_pins.py has its FRONT_END",
                "the Python engine is too slow on most boards",
            ),
            (
                board.heap_bytes >= needed,
                "learn",
                f"that takes about {needed:,} bytes of heap, and it has {board.heap_bytes:,}",
            ),
            ("machine.WDT" in has, "restart itself after a hang", "this port has no watchdog"),
            ("bluetooth" in has, "alert over Bluetooth, once BLUETOOTH is set", "it has no radio"),
            (
                {"network.WLAN", "umqtt.simple"} <= set(has),
                "alert over Wi-Fi, once WIFI and MQTT are set",
                no_mqtt,
            ),
        ]
    )


def circuitpython_outlook(drive: Path) -> list[str]:
    """The first line of boot_out.txt ends with the board's chip."""
    try:
        first = (drive / "boot_out.txt").read_text("utf-8", "replace").partition("\n")[0]
    except OSError:
        first = ""
    chip = first.rpartition(" with ")[2].lower() if " with " in first else ""
    checks: list[tuple[object, str, str]] = [
        (
            chip.startswith("rp2"),
            "detect with no computer, once ictus_pins.py has its FRONT_END",
            "only an RP2040 or RP2350 reads one on CircuitPython",
        )
    ]
    if chip.startswith("rp2040"):
        checks += [
            (
                " W with " not in first,
                "learn a seizure of the last 15 minutes, with the shipped model",
                "its radio's driver takes too much RAM; use MicroPython",
            ),
            (False, "keep clips or show its signal", "it has too little RAM"),
        ]
    return _lines([*checks * bool(chip), (False, "alert by radio", "that needs MicroPython")])
