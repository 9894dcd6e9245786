"""Write api.md from the docstrings. It reads the source, so it needs no extra and no build.

Run it as `python docs/build_api.py`.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

DOCS = Path(__file__).parent
PACKAGE = DOCS.parent / "python" / "subcount"
MODULES = ["", ".patterns", ".datasets", ".learn", ".spark", ".pyg", ".plot"]
Definition = ast.ClassDef | ast.FunctionDef


def source(module: str) -> ast.Module:
    """The parsed source of a module of the package."""
    path = PACKAGE.joinpath(*module.split(".")[1:])
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    return ast.parse(file.read_text("utf-8"))


def find(module: str, name: str) -> tuple[str, Definition] | None:
    """The class or function that a module knows by `name`, and the module that defines it."""
    for node in source(module).body:
        if isinstance(node, Definition) and node.name == name:
            return module, node
        if isinstance(node, ast.ImportFrom) and name in (alias.name for alias in node.names):
            return find(node.module, name) if node.module and "subcount." in node.module else None
    return None


def public_names(module: ast.Module) -> list[str]:
    """Those in `__all__`, or else those that the module defines."""
    for node in module.body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            return list(ast.literal_eval(node.value))
    return [n.name for n in module.body if isinstance(n, Definition) and n.name[0] != "_"]


def methods(module: str, node: ast.ClassDef) -> dict[str, ast.FunctionDef]:
    """The methods of a class, inherited ones too."""
    found: dict[str, ast.FunctionDef] = {}
    for base in filter(None, (find(module, ast.unparse(base)) for base in node.bases)):
        found |= methods(base[0], base[1]) if isinstance(base[1], ast.ClassDef) else {}
    return found | {one.name: one for one in node.body if isinstance(one, ast.FunctionDef)}


def signature(function: ast.FunctionDef) -> str:
    """The arguments and their defaults, or nothing for a property."""
    if any("property" in ast.unparse(decorator) for decorator in function.decorator_list):
        return ""
    for argument in ast.walk(function.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    return f"({re.sub(r'^(self|cls)(, |$)', '', ast.unparse(function.args))})"


def prose(node: Definition | ast.Module) -> str:
    """The docstring as Markdown, without its examples."""
    text = re.sub(r"^>>> .*?(\n\n|\Z)", "", ast.get_docstring(node) or "", flags=re.M | re.S)
    return (
        re.sub(r"^    (\w+):", r"- `\1`:", text, flags=re.M).replace("\n        ", "\n  ").strip()
    )


def entries(module: str, node: Definition) -> Iterator[str]:
    """The paragraphs on one function or class."""
    if isinstance(node, ast.FunctionDef):
        yield from (f"### {node.name}", f"`{node.name}{signature(node)}`", prose(node))
        return
    members = methods(module, node)
    yield f"### {node.name}"
    if "__init__" in members and node.name != "Model":  # `train` and `load` make those.
        yield f"`{node.name}{signature(members['__init__'])}`"
    yield prose(node)
    for name, method in sorted(members.items()):
        if not name.startswith("_"):
            yield from (f"#### `{node.name}.{name}{signature(method)}`", prose(method))


def page() -> str:
    """The whole reference."""
    parts = ["# API reference", "`help()` shows the same text with its examples and types."]
    for module in (f"subcount{name}" for name in MODULES):
        parts += [f"## {module}", prose(source(module)).partition("\n")[0]]
        for found in filter(None, (find(module, name) for name in public_names(source(module)))):
            parts += entries(*found)
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    (DOCS / "api.md").write_text(page(), "utf-8")
