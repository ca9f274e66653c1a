"""Which files of `har` a notebook runs, read from its import statements."""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from IPython.core.inputtransformer2 import TransformerManager

from har.studies.notebooks import read_notebook

PACKAGE = Path(__file__).parents[1]


def module_path(module: str) -> Path | None:
    base = PACKAGE.parent.joinpath(*module.split("."))
    return next((x for x in (base / "__init__.py", base.with_suffix(".py")) if x.is_file()), None)


def imported_modules(source: str) -> Iterator[str]:
    """The modules of `har` that some code imports, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        yield from (name for name in names if name.split(".")[0] == "har" and module_path(name))


def notebook_modules(path: Path) -> list[str]:
    """The modules that a notebook imports. Its magics become plain Python first."""
    cells = [cell.source for cell in read_notebook(path).cells if cell.cell_type == "code"]
    return list(imported_modules(TransformerManager().transform_cell("\n".join(cells))))


def module_files(modules: Iterable[str]) -> set[Path]:
    """The files of some modules, of all that they import in turn, and the data that they name."""
    files: set[Path] = set()
    waiting = list(modules)
    while waiting:
        path = module_path(waiting.pop())
        if path and path not in files:
            files.add(path)
            waiting += _imports_of(path)
    files |= {resource for path in files for resource in _resources_of(path)}
    # The root holds the version number, and a release alone outdates no result.
    return files - {PACKAGE / "__init__.py"}


@cache
def _resources_of(path: Path) -> tuple[Path, ...]:
    """The data files and folders beside a module whose name it holds as a string."""
    source = path.read_text(encoding="utf-8")
    named = (each for each in path.parent.iterdir() if f'"{each.name}"' in source)
    return tuple(x for x in named if x.suffix != ".py" and not (x / "__init__.py").exists())


@cache
def _imports_of(path: Path) -> tuple[str, ...]:
    return tuple(imported_modules(path.read_text(encoding="utf-8")))
