"""Where the shipped files are, in a checkout and in an installed wheel alike."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]

SNAKEFILE = ROOT / "Snakefile"
DEFAULT_CONFIG = ROOT / "config.yaml"
CONFIG_SCHEMA = ROOT / "workflow" / "schemas" / "config.schema.yaml"
DEMO_TARGETS = ROOT / "workflow" / "targets" / "demo.csv"
DEMO_GAIA = DEMO_TARGETS.with_name("simulated_gaia.csv")
PAPER_TARGETS = ROOT / "workflow" / "targets" / "paper.csv"
PROFILES = ROOT / "profiles"
CONDA_ENV = ROOT / "envs" / "roemer.yaml"
RUNNER = PACKAGE / "steps" / "__main__.py"
