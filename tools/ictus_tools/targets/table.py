"""The boards that run the C firmware. A new one needs a record here and a folder under device/."""

from dataclasses import dataclass
from pathlib import Path

from ictus_device import sources


@dataclass(frozen=True)
class Target:
    """Everything that the host needs to build for, flash, find, emulate and measure one board."""

    name: str  # for --board, and in the firmware's greeting
    short_name: str  # for messages
    folder: Path  # holds the chip's *.c, link.ld, and renode/ with the emulator's platform
    uses_library: bool  # it is built from what `ictus export --library` writes, and nothing else
    cpu: str
    cpu_flags: tuple[str, ...]
    flash_address: int
    flash_bytes: int
    model_ram_bytes: int  # this and the next two repeat the greeting, which a test checks
    signatures_bytes: int
    clock_hz: int
    probe: str  # the on-board debug probe, which also provides the serial port and the drive
    usb_ids: tuple[tuple[int, int], ...]  # the probe's (vendor, product) pairs
    windows_driver: str
    drive_name: str
    drive_id: bytes  # in MBED.HTM on the drive
    drive_failure_fix: str
    flash_commands: tuple[tuple[str, ...], ...]  # best first; run beside ictus.bin and ictus.elf
    flash_packages: str
    renode_port: str  # for --port
    renode_platform: str
    renode_uart: str


_OPENOCD_SCRIPT = (
    "reset_config srst_only srst_nogate connect_assert_srst; program ictus.elf verify reset exit"
)

NUCLEO_L476RG = Target(
    name="nucleo-l476rg",
    short_name="Nucleo",
    folder=sources.DEVICE / "stm32l476",
    uses_library=False,
    cpu="Cortex-M4F",
    cpu_flags=("-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"),
    flash_address=0x08000000,
    flash_bytes=1024 * 1024,
    model_ram_bytes=96 * 1024,
    signatures_bytes=16 * 1024 - 24,
    clock_hz=80_000_000,
    probe="ST-LINK",
    usb_ids=tuple((0x0483, pid) for pid in (0x374B, 0x374E, 0x374F, 0x3752, 0x3753, 0x3754)),
    windows_driver="ST's driver, STSW-LINK009",
    drive_name="NODE_L476RG",
    drive_id=b"=0765",
    drive_failure_fix="check that both jumpers are on CN2",
    flash_commands=(  # both connect under reset, because a chip in Stop 2 ignores the probe
        ("st-flash", "--connect-under-reset", "--reset", "write", "ictus.bin", "0x08000000"),
        ("openocd", "-f", "board/st_nucleo_l4.cfg", "-c", _OPENOCD_SCRIPT),
    ),
    flash_packages="stlink-tools or openocd",
    renode_port="renode",
    renode_platform="nucleo_l476rg.repl",
    renode_uart="usart2",
)

NRF52840_DK = Target(
    name="nrf52840dk",
    short_name="nRF52840 DK",
    folder=sources.DEVICE / "nrf52840",
    uses_library=True,
    cpu=NUCLEO_L476RG.cpu,
    cpu_flags=NUCLEO_L476RG.cpu_flags,
    flash_address=0,
    flash_bytes=1024 * 1024,
    model_ram_bytes=128 * 1024,
    signatures_bytes=16 * 1024 - 24,
    clock_hz=64_000_000,
    probe="J-Link",
    usb_ids=tuple((0x1366, pid) for pid in (0x1015, 0x1051, 0x1061)),
    windows_driver="SEGGER's J-Link driver",
    drive_name="nRF52840 DK",  # any J-Link's drive is JLINK, so only its id finds this one
    drive_id=b"=1102",
    drive_failure_fix="check that the power switch is on",
    flash_commands=(
        (
            *("openocd", "-f", "interface/jlink.cfg", "-c", "transport select swd"),
            *("-f", "target/nrf52.cfg", "-c", "program ictus.elf verify reset exit"),
        ),
    ),
    flash_packages="openocd",
    renode_port="renode-nrf52840",
    renode_platform="nrf52840dk.repl",
    renode_uart="uart0",
)

TARGETS = {target.name: target for target in (NUCLEO_L476RG, NRF52840_DK)}
EMULATED = {target.renode_port: target for target in TARGETS.values()}
DEFAULT_TARGET = NUCLEO_L476RG
