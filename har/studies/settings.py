"""Parameter values from the command line and from YAML files."""

import re
from pathlib import Path
from typing import Any

import yaml

from har.errors import HarError


class _Loader(yaml.SafeLoader):
    """Reads 1e-3 as a number, as DVC does; PyYAML alone takes it for text."""


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+$"), list("-+0123456789")
)


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a file whose top level is a mapping."""
    try:
        content = yaml.load(path.read_bytes(), _Loader)
    except (OSError, yaml.YAMLError) as error:
        cause = " ".join(str(error).split())
        raise HarError(f"Cannot read {path} as YAML: {cause}. Correct the file.") from error
    if not isinstance(content, dict):
        raise HarError(f"{path} must hold `name: value` lines. Correct the file.")
    return content


def parse_value(text: str, default: Any) -> Any:
    """Read a command-line value as YAML, unless the parameter's default is text.

    >>> parse_value("[1, 2e-3]", [1]), parse_value("007", "hapt")
    ([1, 0.002], '007')
    """
    if isinstance(default, str):
        return text
    try:
        return None if text == "None" else yaml.load(text, _Loader)
    except yaml.YAMLError:
        return text


def stage_parameters(path: Path, study: str, dataset: str) -> dict[str, Any]:
    """The shared `seed` and the section `<study>.<dataset>` of a params.yaml."""
    content = read_yaml(path)
    try:
        section = dict(content[study][dataset] or {})
    except (KeyError, TypeError, ValueError) as error:
        raise HarError(f"{path} has no section {study}.{dataset}. Add one.") from error
    return ({"seed": content["seed"]} if "seed" in content else {}) | section
