"""The tutorial's code. `python -m tests.notebook.tutorial` draws its figures again."""

import re
from contextlib import chdir
from tempfile import TemporaryDirectory

from roemer.locations import ROOT

CELLS = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"))


def run():
    """Run the cells, and return their names and the figures that they drew."""
    names, figures = {}, []
    with TemporaryDirectory() as folder, chdir(folder):
        for cell in CELLS:
            exec(cell, names)
            figures += [names["figure"]] if "plt.subplots" in cell else []
    return names, [*figures, names["joint"].plot("velocities")]


if __name__ == "__main__":
    for number, figure in enumerate(run()[1], start=1):
        figure.set_size_inches(figure.get_figwidth(), 3)
        figure.savefig(ROOT / f"docs/tutorial-{number}.png", dpi=80)
