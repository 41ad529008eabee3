"""Print each dependency of jaxpot and its grids extra, pinned to the lowest version it claims."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in [*project["dependencies"], *project["optional-dependencies"]["grids"]]:
    name, lowest = requirement.split(">=")
    print(f"{name}=={lowest}")
