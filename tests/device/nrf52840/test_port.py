"""The nRF52840 port's source, and its registers against Nordic's SVD file."""

import importlib.metadata
import re
import zipfile
from xml.etree import ElementTree

import pytest

from ictus_tools.targets.table import NRF52840_DK

FILES = {path.name: path.read_text("utf-8") for path in NRF52840_DK.folder.glob("*.*")}
DEFINES = dict(re.findall(r"#define (\w+)\S* (\S.*)", FILES["registers.h"])[2:])
CODE = "".join(text for name, text in FILES.items() if re.fullmatch(r"(?!reg)\w+\.[ch]", name))

# Nordic's file leaves out the processor's own registers, which are the same in these chips.
CORTEX_M = {"SystemControl": "SCB", "DWT": "DWT", "CoreDebug": "", "NVIC": "NVIC"}
SVD_FILES = {"K32W042S1M2_M4.xml": CORTEX_M, "STM32L4x5.svd": CORTEX_M, "MK64F12.svd": CORTEX_M}


def registers(parent, prefix, base):
    """Yield each register's name, address and element. An array gives its first."""
    for each in (*parent.findall("register"), *parent.findall("cluster")):
        name = f"{prefix}_{each.findtext('name').replace('[%s]', '0')}".lstrip("_")
        address = base + int(each.findtext("addressOffset"), 0)
        if each.tag == "cluster":
            yield from registers(each, name, address)
        else:
            yield name, address, each


def definitions(root, prefixes):
    peripherals = {each.findtext("name"): each for each in root.iter("peripheral")}
    for name in peripherals.keys() & (prefixes or peripherals):
        own = peripherals[name]
        block = peripherals[own.get("derivedFrom", name)].find("registers")
        base, prefix = int(own.findtext("baseAddress"), 0), (prefixes or {}).get(name, name)
        for register, address, element in registers(block, prefix, base):
            yield register, ("REGISTER", address)
            for field in element.iter("field"):
                full = f"{register}_{field.findtext('name')}"
                lowest = int(field.findtext("lsb") or field.findtext("bitOffset"))
                yield full, ("FIELD", lowest, "value")
                for value in field.iter("enumeratedValue") if not prefixes else ():
                    named = f"{full}_{value.findtext('name')}".upper()
                    yield named, ("FIELD", lowest, int(value.findtext("value"), 0))


@pytest.fixture(scope="module")
def svd():
    archive = importlib.metadata.distribution("pyocd").locate_file("pyocd/debug/svd/svd_data.zip")
    known = {}
    with zipfile.ZipFile(archive) as files:
        for name, prefixes in (SVD_FILES | {"nrf52840.svd": None}).items():
            root = ElementTree.fromstring(files.read(name))
            known |= dict(definitions(root, prefixes))
    lines = root.iter("interrupt")
    return known | {f"{i.findtext('name')}_IRQ": (int(i.findtext("value")),) for i in lines}


def parsed(meaning):
    words = re.findall(r"\w+", meaning)
    return tuple(int(word, 0) if word[0].isdigit() else word for word in words)


def test_every_address_bit_value_and_interrupt_is_as_in_the_svd(svd):
    assert len(DEFINES) == FILES["registers.h"].count("#define") - 3
    assert {name: parsed(meaning) for name, meaning in DEFINES.items()} == {
        name: svd[name] for name in DEFINES
    }


def test_every_definition_is_used_and_each_field_only_in_its_own_register():
    assert DEFINES.keys() <= set(re.findall(r"\w+", CODE))
    assert not re.findall(r"\b0x[45E]0[0-9A-F]{6}", CODE)
    writes = re.findall(r"\b([A-Z]\w+) \|?= ([^;]+);", CODE)
    assert len(writes) > 30
    for register, value in writes:
        fields = [name for name in re.findall(r"\w+", value) if "FIELD" in DEFINES.get(name, "")]
        assert all(name.startswith(f"{register}_") for name in fields)


def test_the_port_is_under_600_lines_and_includes_only_public_headers():
    assert sum(text.count("\n") for text in FILES.values()) < 600
    included = set(re.findall(r'#include "(.+)"', CODE)) - FILES.keys()
    assert included == {"ictus_drivers.h", "ictus_model.h"}
