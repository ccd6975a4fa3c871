"""Which source files can be compiled into a function: all that its module imports."""

import ast
import re
from functools import cache
from pathlib import Path


def sources_of(module: Path, package: Path) -> list[Path]:
    """The module, and those of the package that it imports, directly or not."""
    found = [module]
    for file in found:
        for name in _imported(file.read_text("utf-8"), package.name):
            found += [each for each in _files_of(name, package) if each not in found]
    return found


@cache
def _files_of(name: str, package: Path) -> list[Path]:
    path = package.parent.joinpath(*name.split("."))
    return list(filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py")))


@cache
def _imported(source: str, package: str) -> list[str]:
    """Dotted names, of modules or of their contents. Parsing whole files would slow every start."""
    statements = re.findall(rf"^(?:from|import) {package}\b[^(\n]*(?:\([^)]*\))?", source, re.M)
    names = []
    for node in ast.parse("\n".join(statements)).body:
        if isinstance(node, ast.ImportFrom):
            names += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    return names
