"""Prints each dependency at the lowest version that pyproject.toml allows, as arguments for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
for requirement in project["project"]["dependencies"]:
    bound = re.match(r"([\w-]+)>=([\d.]+)", requirement)
    if bound is None:
        raise SystemExit(f"{requirement} declares no lowest version.")
    print(f"{bound[1]}=={bound[2]}", end=" ")
