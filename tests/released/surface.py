"""Prints a public interface as facts, one a line, so that an addition only adds lines.

    python surface.py commands
    python surface.py python
    python surface.py micropython PACKAGE MODEL

It imports whichever Ictus is on the path, so it describes a release as well as the checkout.
"""

import dataclasses
import importlib
import inspect
import re
import sys
from pathlib import Path
from unittest.mock import MagicMock

# As help lists them: "<fitted|published>", or "One of forest, knn".
CHOICES = re.compile(r"[\w-]+(\|[\w-]+)+|(?<=One of )[\w-]+(, [\w-]+)+")
DETECTOR_ATTRIBUTES = ("channels", "engine", "history_s", "rate_hz", "step", "uv_per_count")


def command_facts(command, name):
    yield name
    context = command.context_class(command)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for parameter in command.params:
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter) + 1}"]
        else:
            spellings = [*parameter.opts, *parameter.secondary_opts]
        for spelling in spellings:
            if parameter.required:
                yield f"{name} requires {spelling}"
            yield from parameter_facts(parameter, context, f"{name} {spelling}")
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from command_facts(subcommand, f"{name} {word}")


def parameter_facts(parameter, context, name):
    yield f"{name} is a flag" if getattr(parameter, "is_flag", False) else f"{name} takes a value"
    if parameter.nargs == -1 or parameter.multiple:
        yield f"{name} repeats"
    if (default := parameter.default) is not None:
        # The pretrained model's path depends on where Ictus is installed.
        is_installed_file = isinstance(default, Path) and default.is_absolute()
        yield f"{name} defaults to {default.name if is_installed_file else default}"
    help_text = " ".join(parameter.get_help_record(context) or ())
    for choices in CHOICES.finditer(help_text):
        yield from (f"{name} accepts {each}" for each in re.findall(r"[\w-]+", choices[0]))


def function_facts(function, name):
    yield name
    parameters = inspect.signature(function).parameters.values()
    for position, parameter in enumerate(each for each in parameters if each.name != "self"):
        yield f"{name} takes {parameter.name}"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {parameter.name} at position {position}"
        if parameter.default is parameter.empty:
            yield f"{name} requires {parameter.name}"
        else:
            yield f"{name} {parameter.name} defaults to {parameter.default!r}"


def object_facts(thing, name):
    if inspect.isfunction(thing):
        yield from function_facts(thing, name)
        return
    yield name
    if inspect.isclass(thing) and issubclass(thing, Exception):
        yield from (
            f"{name} derives from {base.__name__}"
            for base in thing.__mro__
            if base.__module__ == "builtins" and base not in (BaseException, object)
        )
    elif inspect.isclass(thing):
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        for member in {*dir(thing), *(field.name for field in fields)}:
            if not member.startswith("_"):
                yield from object_facts(getattr(thing, member, None), f"{name}.{member}")


def commands():
    from typer.main import get_command

    from ictus_tools.cli import app

    return command_facts(get_command(app), "ictus")


def python(package="ictus"):
    module = importlib.import_module(package)
    for name in module.__all__:
        yield from object_facts(getattr(module, name), f"ictus.{name}")


def micropython(package, model):
    yield from python(package)
    detector = importlib.import_module(package).Detector(model, history_s=0)
    yield from function_facts(type(detector).__init__, "ictus.Detector")
    yield from (f"ictus.Detector.{name}" for name in DETECTOR_ATTRIBUTES if hasattr(detector, name))

    hardware = ("bluetooth", "board", "digitalio", "keypad", "machine", "micropython")
    sys.modules |= {name: MagicMock() for name in (*hardware, "storage", "supervisor", "usb_cdc")}
    radio = importlib.import_module(f"{package}.radio").Radio
    yield from object_facts(radio, "ictus.radio.Radio")
    yield from function_facts(radio.__init__, "ictus.radio.Radio")
    for module in ("on_micropython", "on_circuitpython"):
        serve = importlib.import_module(f"{package}.{module}").serve
        yield from function_facts(serve, f"ictus.{module}.serve")


if __name__ == "__main__":
    interface = {"commands": commands, "python": python, "micropython": micropython}[sys.argv[1]]
    print(*sorted(set(interface(*sys.argv[2:]))), sep="\n")
