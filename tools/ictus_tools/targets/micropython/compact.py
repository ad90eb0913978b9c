"""Rewrites the library's source so that it takes less of a board's heap.

A board interns every identifier that it compiles, for good, at about 22 bytes each, and gives each
global and each import a slot besides. So constants are inlined across modules, and each module's
own names are replaced from one short list that all modules share. No minifier does the first.
"""

import ast
import builtins
import keyword
import string
from collections.abc import Iterator, Mapping
from importlib.util import resolve_name
from itertools import product

Constants = dict[str, object]  # by name, or by "Class.NAME"

_MESSAGES, _EXTRACT = "ictus_protocol.messages", "ictus.messages"
_PUBLIC = ("ictus.detector", "ictus.radio", "ictus.on_micropython", "ictus.on_circuitpython")
_MAX_INTERNED = 10  # a longer string would be a new object at each use


def _module_name(path: str) -> str:
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


class _Stripper(ast.NodeTransformer):
    """Removes docstrings, annotations and the blocks for type checkers."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_If(self, node: ast.If) -> ast.AST | None:
        is_dead = isinstance(node.test, ast.Constant) and not node.test.value
        return None if is_dead else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and ast.Assign([node.target], node.value, lineno=node.lineno)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)


class _Inliner(ast.NodeTransformer):
    def __init__(self, constants: Constants) -> None:
        self._constants = constants

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        value = self._constants.get(ast.unparse(node)) if isinstance(node.ctx, ast.Load) else None
        if value is None:
            return self.generic_visit(node)
        return ast.parse(repr(value), mode="eval").body  # so that a sign gets its parentheses

    visit_Attribute = visit_Name


def _assigned(node: ast.stmt) -> Iterator[tuple[str, ast.expr]]:
    if isinstance(node, ast.Assign) and len(node.targets) == 1:
        pairs = [(node.targets[0], node.value)]
        if isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple):
            pairs = list(zip(node.targets[0].elts, node.value.elts, strict=True))
        yield from ((to.id, value) for to, value in pairs if isinstance(to, ast.Name))


def _defined(node: ast.stmt) -> set[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    targets = node.targets if isinstance(node, ast.Assign) else []
    return {each.id for to in targets for each in ast.walk(to) if isinstance(each, ast.Name)}


def _loaded(node: ast.AST) -> set[str]:
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}


class _Library:
    def __init__(self, sources: Mapping[str, str]) -> None:
        self.paths = {_module_name(path): path for path in sources}
        self.trees: dict[str, ast.Module] = {
            name: _Stripper().visit(ast.parse(sources[path])) for name, path in self.paths.items()
        }
        self._constants: dict[str, Constants] = {}

    def _origin(self, module: str, node: ast.ImportFrom) -> str:
        is_package = self.paths[module].endswith("__init__.py")
        package = module if is_package else module.rpartition(".")[0]
        return resolve_name("." * node.level + (node.module or ""), package)

    def constants(self, module: str) -> Constants:
        """Return the numbers, short strings and tuples of those that a module has or imports."""
        if module in self._constants or module not in self.trees:
            return self._constants.get(module, {})
        found = self._constants[module] = {}
        for node in self.trees[module].body:
            if isinstance(node, ast.ImportFrom):
                origin = self._origin(module, node)
                for alias in node.names:
                    inner = self.constants(f"{origin}.{alias.name}")
                    found |= {f"{alias.name}.{name}": value for name, value in inner.items()}
                    outer = self.constants(origin).items()
                    found |= {n: value for n, value in outer if n.split(".")[0] == alias.name}
            is_class = isinstance(node, ast.ClassDef)
            prefix, body = (f"{node.name}.", node.body) if is_class else ("", [node])  # type: ignore[attr-defined]
            for name, expression in (pair for each in body for pair in _assigned(each)):
                text = ast.unparse(_Inliner(found).visit(ast.parse(ast.unparse(expression))))
                if name.isupper() and not _loaded(ast.parse(text)):
                    value = eval(text, {"__builtins__": {}})
                    items = value if isinstance(value, tuple) else (value,)
                    is_short = all(isinstance(i, str) and len(i) <= _MAX_INTERNED for i in items)
                    # A message's layout would otherwise bring its whole class into the heap.
                    is_layout = is_class and isinstance(value, str)
                    if is_short or is_layout or isinstance(value, int | float):
                        found[prefix + name] = value
        return found

    def inline(self, module: str) -> None:
        """Also drop the imports that only constants needed."""
        tree, constants = self.trees[module], self.constants(module)
        before = _loaded(tree)
        unused = before - _loaded(_Inliner(constants).visit(tree))
        for node in tree.body:
            if isinstance(node, ast.ImportFrom):
                node.names = [alias for alias in node.names if alias.name not in unused]
        tree.body = [n for n in tree.body if not isinstance(n, ast.ImportFrom) or n.names]

    def drop_constants(self, modules: list[str]) -> None:
        nodes = [node for module in modules for node in ast.walk(self.trees[module])]
        needed = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        needed |= {node.name for node in nodes if isinstance(node, ast.alias)}
        for module in set(modules) - {"ictus.radio"}:
            tree, dead = self.trees[module], self.constants(module).keys() - needed
            tree.body = [node for node in tree.body if not set() < _defined(node) <= dead]

    def extract_messages(self, modules: list[str]) -> None:
        """Give the library its own copy of the little that it still needs of `messages`."""
        wanted = set()
        for module in modules:
            for node in self.trees[module].body:
                if isinstance(node, ast.ImportFrom) and node.module == _MESSAGES:
                    node.module = _EXTRACT
                    wanted |= {alias.name for alias in node.names}
        body: list[ast.stmt] = []
        for node in reversed(ast.parse(ast.unparse(self.trees[_MESSAGES])).body):
            if isinstance(node, ast.ImportFrom):
                node.module, node.level = self._origin(_MESSAGES, node), 0
            is_import = isinstance(node, ast.Import | ast.ImportFrom)
            if ({alias.name for alias in node.names} if is_import else _defined(node)) & wanted:  # type: ignore[attr-defined]
                body.insert(0, node)
                wanted |= _loaded(node)
        self.trees[_EXTRACT], self.paths[_EXTRACT] = ast.Module(body, []), "ictus/messages.py"


_FIELDS: dict[type[ast.AST], str] = {
    **dict.fromkeys((ast.FunctionDef, ast.ClassDef, ast.ExceptHandler, ast.alias), "name"),
    ast.Name: "id",
    ast.arg: "arg",
    ast.keyword: "arg",
    ast.Attribute: "attr",
}


def _identifiers(tree: ast.AST) -> list[tuple[ast.AST, str]]:
    pairs = ((node, getattr(node, _FIELDS.get(type(node), ""), None)) for node in ast.walk(tree))
    return [(node, name) for node, name in pairs if name]


def _subclasses_an_import(tree: ast.Module) -> Iterator[bool]:
    """Such a class shares its private attributes with another module."""
    own = {name for node in tree.body for name in _defined(node)}
    return (ast.unparse(b) not in own for node in tree.body for b in getattr(node, "bases", ()))


def _renamable(module: str, tree: ast.Module, inherited: set[str], keywords: set[str]) -> set[str]:
    """Return the names that nothing outside the module can know."""
    bound, fixed = set(), {*dir(builtins), *keywords, *(n for s in tree.body for n in _defined(s))}
    for node, name in _identifiers(tree):
        if isinstance(node, ast.Attribute | ast.alias):
            fixed.add(name)
        elif not isinstance(getattr(node, "ctx", None), ast.Load):
            bound.add(name)
        if isinstance(node, ast.ClassDef):
            fixed |= {each for statement in node.body for each in _defined(statement)}
        if isinstance(node, ast.FunctionDef) and (name == "__init__" or module in _PUBLIC):
            fixed |= {each.arg for each in ast.walk(node.args) if isinstance(each, ast.arg)}
    fixed |= {alias.asname for alias in ast.walk(tree) if getattr(alias, "asname", None)}  # type: ignore[attr-defined]
    private = {name for _, name in _identifiers(tree) if name[0] == "_" and name[:2] != "__"}
    return bound - fixed | private - inherited


def _rename(tree: ast.Module, names: set[str]) -> None:
    letters = string.ascii_letters
    taken = {name for _, name in _identifiers(tree)} - names
    short = (a + b for a, b in product(("", *letters), letters))
    free = (each for each in short if each not in taken and not keyword.iskeyword(each))
    renamed = dict(zip(sorted(names), free, strict=False))
    for node, name in _identifiers(tree):
        setattr(node, _FIELDS[type(node)], renamed.get(name, name))
    for node in ast.walk(tree):
        if isinstance(node, ast.Global | ast.Nonlocal):
            node.names = [renamed.get(name, name) for name in node.names]


def _text(tree: ast.Module) -> str:
    for node in list(ast.walk(tree)):
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.body:
            node.body.append(ast.Pass())
        # MicroPython allocates the tuple of `a, b = (c, d)`, but not without the parentheses.
        if isinstance(node, ast.Assign) and len(getattr(node.value, "elts", ())) > 1:
            is_tuple = isinstance(node.value, ast.Tuple)
            node.value = ast.Name(ast.unparse(node.value)[1:-1]) if is_tuple else node.value
    # A board keeps a table of lines, so statements share one wherever they can.
    lines = [""]
    for line in filter(None, ast.unparse(tree).splitlines()):
        indents = {len(each) - len(each.lstrip()) for each in (line, lines[-1])}
        are_simple = all(
            each.strip()[:1] not in "@" and each[-1] != ":" for each in (line, lines[-1])
        )
        if len(indents) == 1 and are_simple:
            lines[-1] += "; " + line.lstrip()
        else:
            lines.append(line)
    return "\n".join(lines[1:]) + "\n"


def compact(sources: Mapping[str, str]) -> dict[str, str]:
    """Take and return the text of each file under lib/. The protocol package keeps its names."""
    library = _Library(sources)
    own = [module for module in library.trees if not module.startswith("ictus_protocol")]
    for module in library.trees:
        library.constants(module)
    for module in library.trees:
        library.inline(module)
    library.drop_constants(own)
    library.extract_messages(own)
    found = [_identifiers(tree) for tree in library.trees.values()]
    inherited = {
        name
        for module, tree in library.trees.items()
        if module == "ictus.detector" or any(_subclasses_an_import(tree))
        for _, name in _identifiers(tree)
    }
    keywords = {name for each in found for node, name in each if isinstance(node, ast.keyword)}
    for module in own:
        _rename(
            library.trees[module], _renamable(module, library.trees[module], inherited, keywords)
        )
    return {library.paths[name]: _text(tree) for name, tree in library.trees.items()}
