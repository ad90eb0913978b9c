"""Checks registers against the vendors' SVD files, since the Renode models could share a bug."""

import importlib.metadata
import re
import zipfile
from dataclasses import dataclass
from xml.etree import ElementTree

import pytest

from ictus_device import sources
from ictus_tools.targets.firmware.build import DRIVERS
from ictus_tools.targets.table import NUCLEO_L476RG

SOURCES = {
    path.name: re.sub(r"/\*.*?\*/", "", path.read_text("utf-8"), flags=re.S).replace("\\\n", "")
    for folder in (DRIVERS, NUCLEO_L476RG.folder)
    for path in folder.glob("*.[ch]")
}
HEADERS = SOURCES.pop("registers.h") + SOURCES.pop("cortex_m4.h")
HELPER_MACROS = {"REGISTER", "BIT", "FIELD", "LOW_BYTE", "LOW_HALF"}
DEFINES = {
    name: meaning
    for name, meaning in re.findall(r"#define (\w+)\S* +(\S.*)", HEADERS)
    if name not in HELPER_MACROS
}
CODE = "".join(SOURCES.values()) + re.sub(r"#define.*", "", HEADERS)
CONSTANTS = dict(re.findall(r"(\b[A-Z]\w+)(?: =)? (0x\w+|\d+)u?\s*[,}\n]", CODE))

# ST's file is for the sibling STM32L4x5, which shares the reference manual. It leaves out the
# processor's own registers, which are the same in these other Cortex-M4 chips.
CORTEX_M_PREFIXES = {"SystemControl": "SCB_", "DWT": "DWT_", "CoreDebug": ""}
FILES = {
    "K32W042S1M2_M4.xml": CORTEX_M_PREFIXES,
    "MK64F12.svd": CORTEX_M_PREFIXES,
    "STM32L4x5.svd": None,
}


@dataclass
class Entry:
    definition: str
    register: str = ""
    width: int = 0
    access: str = ""


def entries(root, prefixes):
    peripherals = {each.findtext("name"): each for each in root.iter("peripheral")}
    prefixes = prefixes or {name: f"{name}_" for name in peripherals}
    for name in prefixes.keys() & peripherals.keys():
        base = int(peripherals[name].findtext("baseAddress"), 0)
        for register in peripherals[peripherals[name].get("derivedFrom", name)].iter("register"):
            full, access = prefixes[name] + register.findtext("name"), register.findtext("access")
            address = base + int(register.findtext("addressOffset"), 0)
            yield full, Entry(f"REGISTER(0x{address:08X})", access=access)
            for field in register.iter("field"):
                offset, width = field.findtext("bitOffset"), int(field.findtext("bitWidth"))
                form = f"BIT({offset})" if width == 1 else f"FIELD({offset}, value)"
                entry = Entry(form, full, width, field.findtext("access", access))
                yield f"{full}_{field.findtext('name')}", entry


@pytest.fixture(scope="module")
def svd():
    archive = importlib.metadata.distribution("pyocd").locate_file("pyocd/debug/svd/svd_data.zip")
    known = {}
    with zipfile.ZipFile(archive) as files:
        for name, prefixes in FILES.items():
            root = ElementTree.fromstring(files.read(name))
            known |= dict(entries(root, prefixes))
    lines = root.iter("interrupt")  # ST's
    return known | {f"{i.findtext('name')}_IRQ": Entry(i.findtext("value")) for i in lines}


def test_every_address_and_bit_is_as_in_the_svd(svd):
    assert len(DEFINES) == HEADERS.count("#define") - len(HELPER_MACROS) - 2  # the include guards
    assert {name: svd[name].definition for name in DEFINES} == DEFINES


def test_every_register_definition_is_used():
    assert DEFINES.keys() <= set(re.findall(r"\w+", CODE))


def test_no_driver_bypasses_the_register_definitions():
    assert not re.findall(r"\b(?:REGISTER|FIELD)\(|\b0x[45AE]0[0-9A-F]{6}", CODE, re.I)
    casts = re.findall(r"\(volatile [^)]*\*\)\(?(\w+)", CODE)
    assert casts == ["data_bank"]


def test_portable_drivers_include_only_the_core_and_each_other():
    text = "".join(path.read_text("utf-8") for path in DRIVERS.iterdir())
    included = set(re.findall(r'#include "(.+)"', text))
    available = {
        path.relative_to(folder).as_posix()
        for folder in (DRIVERS, sources.CORE)
        for path in folder.rglob("*.h")
    }
    assert {"chip.h"} <= included <= available


def misuses(code, svd):
    """Yield what is wrong with the way that this code uses the names."""
    for register, operator, value in re.findall(r"\b([A-Z]\w+) ([|&]?=) ([^;]+);", code):
        if register in DEFINES:
            fields = [name for name in re.findall(r"\w+", value) if name in DEFINES]
            for name in fields:
                if name != register and svd[name].register not in ("", register):
                    yield f"{name} is not in {register}"
                if svd[name].access == "read-only" and svd[name].register:
                    yield f"{name} is read-only"
            if svd[register].access == ("read-only" if operator == "=" else "write-only"):
                yield f"{register} is {svd[register].access}"
            if re.search(r"\bBIT\b|<<|(^|[|&~] ?)[1-9]|\b0x\w+$", value):
                yield f"{register} is given a bare number"
    for register, name in re.findall(r"\b([A-Z]\w+) & ~?\(?([A-Z]\w+|\d)", code):
        is_stray = name.isdigit() or (name in DEFINES and svd[name].register != register)
        if register in DEFINES and is_stray:
            yield f"{name} is not in {register}"
    for name, argument in re.findall(r"\b([A-Z]\w+)\((\w+)\)", code):
        number = CONSTANTS.get(argument, argument)
        if name in DEFINES and number[0].isdigit() and int(number, 0) >> svd[name].width:
            yield f"{name} cannot hold {argument}"
    for cleared in re.findall(r"~(\((?:[^()]|\(\w+\))*\)|\w+\(\w+\))", code):
        for name, mask in re.findall(r"(\w+)\((\d+)\)", cleared):
            if name in DEFINES and int(mask) != 2 ** svd[name].width - 1:
                yield f"{mask} does not clear {name}"


def test_each_field_is_used_in_its_register_within_its_width_and_as_its_access_allows(svd):
    assert list(misuses(CODE, svd)) == []


@pytest.mark.parametrize(
    "statement",
    [
        "RCC_CR |= RCC_CSR_LSION;",
        "RCC_CR |= RCC_CR_HSIRDY;",
        "GPIOA_BSRR |= GPIOA_BSRR_BS5;",
        "RCC_CR |= 256;",
        "RCC_CR = RCC_CR_HSION | BIT(3);",
        "while (SPI2_SR & USART2_ISR_RXNE)",
        "while (SPI2_SR & 1)",
        "PWR_CR1 = PWR_CR1_LPMS(TIMEOUT_MS);",
        "PWR_CR1 &= ~PWR_CR1_LPMS(3);",
        "GPIOA_MODER &= ~(GPIOA_MODER_MODER2(3) | GPIOA_MODER_MODER3(1));",
    ],
)
def test_the_checker_detects_each_kind_of_register_misuse(svd, statement):
    assert len(list(misuses(statement, svd))) == 1
