"""Finding a study's notebook, checking parameters against it, and keeping its bytes stable."""

import ast
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from har.errors import HarError, unknown_name
from har.files import write_text

_PACKAGE = Path(__file__).parents[1]
# Inside the package in a wheel, beside it in a checkout.
NOTEBOOKS = next(
    (path for path in [_PACKAGE / "notebooks"] if path.is_dir()), _PACKAGE.parent / "notebooks"
)
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def study_names() -> list[str]:
    return sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb"))


def find_notebook(study: str) -> Path:
    """The notebook of a study's name, or the path itself if it ends in `.ipynb`."""
    if study.endswith(".ipynb"):
        return Path(study)
    if study not in study_names():
        raise unknown_name("study", study, study_names())
    return NOTEBOOKS / f"{study}.ipynb"


def read_notebook(path: Path) -> NotebookNode:
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise HarError(f"Cannot read {path} as a notebook ({error}). Check the file.") from error


def default_parameters(path: Path) -> dict[str, Any]:
    """The literals assigned in the cell tagged `parameters`."""
    cells = [x for x in read_notebook(path).cells if "parameters" in x.metadata.get("tags", ())]
    if not cells:
        raise HarError(f"{path} has no cell tagged `parameters`. Tag the cell with its settings.")
    defaults = {}
    try:
        for statement in ast.parse(cells[0].source).body:
            match statement:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                    defaults[name] = ast.literal_eval(value) if value else None
    except (SyntaxError, ValueError) as error:
        raise HarError(f"The parameters of {path} must be plain literals ({error}).") from error
    return defaults


def check_parameters(path: Path, parameters: Mapping[str, Any]) -> None:
    """Refuse a name that the notebook lacks, or a value of another kind than its default."""
    defaults = default_parameters(path)
    for name, value in parameters.items():
        if name not in defaults:
            raise unknown_name(f"parameter of {path.stem}:", name, defaults)
        if name == "output_dir":
            raise HarError("The parameter 'output_dir' is set by har. Use -o for the folder.")
        default = defaults[name]
        if default is not None and value is not None and _kind(value) != _kind(default):
            raise HarError(
                f"Parameter {name!r} of {path.stem} takes {_kind(default)}, such as {default!r}; "
                f"got {value!r}."
            )


def _kind(value: Any) -> str:
    match value:
        case bool():
            return "true or false"
        case int() | float():
            return "a number"
        case list() | tuple():
            return "a list"
        case dict():
            return "a mapping"
    return "text"


def normalise(notebook: NotebookNode, *, keep_outputs: bool) -> NotebookNode:
    """Drop, in place, all that differs between two runs or two editors."""
    notebook.metadata = nbformat.from_dict(_METADATA)
    notebook.nbformat_minor = 5
    for index, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        cell.id = f"cell-{index}"
        if cell.cell_type == "code" and not keep_outputs:
            cell.outputs, cell.execution_count = [], None
    return notebook


def clean_text(path: Path) -> str:
    """What the source notebook's file should hold."""
    return nbformat.writes(normalise(read_notebook(path), keep_outputs=False)) + "\n"


def clean(path: Path) -> None:
    write_text(path, clean_text(path))
