"""Finds the packages and builds the C core. Everything else is in pyproject.toml."""

from pathlib import Path

from setuptools import find_packages, setup

# No package or data file is listed by hand, so none can be forgotten.
PACKAGES = {
    name: "/".join([folder, *name.split(".")])
    for folder in ("protocol", "device", "trainer", "tools")
    for name in find_packages(folder, include=["ictus*"])
}
# The boards' sources go inside ictus_device, so that an installed copy can build firmware.
SOURCES = {
    f"ictus_device.{folder.name}": folder.as_posix()
    for folder in Path("device").iterdir()
    if folder.is_dir() and folder.name not in PACKAGES and not folder.name.startswith((".", "_"))
}

setup(
    packages=[*PACKAGES, *SOURCES],
    package_dir={name: folder for name, folder in PACKAGES.items() if "." not in name} | SOURCES,
    package_data={"": ["**/*"]},
    exclude_package_data={"": ["*.pyc", "*.pyd", "*.so"]},
    include_package_data=False,
    cffi_modules=["device/build_binding.py:binding"],
)
