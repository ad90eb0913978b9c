"""An upper bound on a program's stack, from the call graphs of GCC's -fcallgraph-info=su."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

_NODE = re.compile(r'node: \{ title: "(.+?)" label: "[^"]*?(\d+) bytes \((\w+)')
_EDGE = re.compile(r'sourcename: "(.+?)" targetname: "(.+?)"(?: label: "(.+?)")?')
_PORT_CALLER = re.compile(r"/(storage|board|base)/")  # their only indirect calls are the port's
_LEAF_BYTES = 64  # for the C library and assembly, which have no graph


def deepest_stack(graphs: Iterable[Path], entry: str, pointed_at: set[str]) -> int:
    """An indirect call may reach any function in `pointed_at`. The core does not recurse."""
    text = "".join(path.read_text("utf-8") for path in graphs)
    frames = {name: int(size) for name, size, kind in _NODE.findall(text) if kind == "static"}
    assert len(frames) == len({name for name, *_ in _NODE.findall(text)}), "a frame is dynamic"
    indirect = {name for name in frames if name.rpartition(":")[2] in pointed_at}
    callees: dict[str, set[str]] = defaultdict(set)
    for caller, callee, place in _EDGE.findall(text):
        if callee != "__indirect_call":
            callees[caller].add(callee)
        elif not _PORT_CALLER.search(place):
            callees[caller] |= indirect

    def depth(name: str, path: frozenset[str]) -> int:
        below = (depth(each, path | {each}) for each in callees[name] - path)
        return frames.get(name, 0) + max(below, default=0)

    return depth(entry, frozenset()) + _LEAF_BYTES
