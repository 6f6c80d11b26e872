"""Print the lower bound of each of the library's dependencies as an exact pin. See .ci/oldest."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def oldest(text):
    requirement = Requirement(text)
    bounds = [part.version for part in requirement.specifier if part.operator == ">="]
    if len(bounds) != 1:
        raise ValueError(f"Give {requirement.name} one lower bound in pyproject.toml.")
    return f"{requirement.name}=={bounds[0]}"


if __name__ == "__main__":
    for text in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["zarr"]:
        print(oldest(text))
