import ast
import graphlib
from pathlib import Path

import mse

PACKAGE = Path(mse.__file__).parent
LAYERS = [
    "cli",
    "api",
    "live",
    "report",
    "authoring",
    "analysis",
    "batch",
    "store",
    "study",
    "conditioning",
    "simulation",
    "management",
    "settings",
    "formats",
    "population",
    "tables",
    "base",
    "version",
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (prefix + alias.name for alias in node.names)  # a name that is imported may be a module
            yield from [node.module] if prefix else []


def test_imports_point_down_and_only_conditioning_has_jax():
    for path in (path for path in PACKAGE.glob("*/**/*.py") if "starter" not in path.parts):
        own = path.relative_to(PACKAGE).parts[0]
        for name in (name.split(".") for name in imports(path)):
            if name[0] == "mse" and own != "cli" and name[1:]:
                assert LAYERS.index(name[1]) >= LAYERS.index(own), f"{path} imports {name}"
            assert name[0] not in ("jax", "numpyro") or own == "conditioning", path


def test_no_imports_go_round_in_a_circle():
    modules = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    graphlib.TopologicalSorter({name: set(imports(path)) for name, path in modules.items()}).prepare()


def test_every_public_name_loads_and_is_documented():
    for name in set(mse.__all__) - {"__version__"}:
        assert getattr(mse, name).__doc__, name
