"""Imports run one way: down the layers, and never in a circle."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

from roemer.locations import PACKAGE

LAYERS = [
    *("cli", "api", "steps", "runtime", "report", "catalogue", "population", "analysis"),
    *(
        "clock_finding",
        "final_fit",
        "solution",
        "vetting",
        "fitting",
        "search",
        "model",
        "phase_modulation",
        "timings",
        "delays",
    ),
    *("eclipses", "pulsation", "orbits", "archive", "inputs"),
]
SCIENCE = tuple(LAYERS[LAYERS.index("population") : LAYERS.index("archive")])
PATHS = {".".join(p.relative_to(PACKAGE).with_suffix("").parts): p for p in PACKAGE.rglob("*.py")}


def imports_of(path):
    """Return our modules that a file imports, at its top or inside a function."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return {n.removeprefix("roemer.") for n in names if n.startswith("roemer.")} & PATHS.keys()


IMPORTS = {module: imports_of(path) for module, path in PATHS.items() if module != "__init__"}


def depth(module):
    """Modules of no layer, such as `errors`, lie below all of them."""
    layer = module.partition(".")[0]
    return LAYERS.index(layer) if layer in LAYERS else len(LAYERS)


def test_no_import_runs_upwards():
    pairs = [(module, used) for module, imported in IMPORTS.items() for used in imported]
    assert ("model.likelihood", "delays.delays") in pairs
    assert [(module, used) for module, used in pairs if depth(used) < depth(module)] == []


def test_no_imports_form_a_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == IMPORTS.keys()


def test_the_science_opens_no_files():
    writers = [m for m in IMPORTS if m.startswith(SCIENCE) and "storage" in IMPORTS[m]]
    assert writers == ["solution"]


def test_no_folder_has_much_over_fifteen_files():
    sizes = Counter(path.parent for path in PATHS.values() if path.stem != "__init__")
    assert {folder.name: size for folder, size in sizes.items() if size > 17} == {}
