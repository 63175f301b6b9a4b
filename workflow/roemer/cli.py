"""The `roemer` command: start a survey, solve one star, or predict its velocity."""

import argparse
import os
import re
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

import roemer
from roemer.errors import InputError, RoemerError
from roemer.inputs.targets.cells import STRETCHES
from roemer.inputs.targets.files import expand_files
from roemer.inputs.targets.ids import NAMES_ADVICE, parse_id
from roemer.inputs.targets.target import OPTIONS, Target, strict_target
from roemer.locations import DEFAULT_CONFIG, DEMO_GAIA, DEMO_TARGETS, PAPER_TARGETS, PROFILES

_SURVEY_SNAKEFILE = '''"""A roemer survey. The rules come from the installed package."""

from roemer.locations import SNAKEFILE


configfile: "config.yaml"


include: SNAKEFILE


rule survey:
    default_target: True
    localrule: True
    input:
        rules.all.input,
'''


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    # Before numpy loads, or its idle threads would spin on every core.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    try:
        arguments.action(arguments)
    except (RoemerError, OSError) as error:
        print(f"roemer: {_with_flags(str(error))}", file=sys.stderr)
        return 1
    return 0


def _with_flags(message: str) -> str:
    """Spell an option that a message advises as this command takes it. A row's label stays."""
    names = "|".join(name for name in OPTIONS if "_" in name)
    advised = rf"(?<![^\s(])(?<!^  )({names})(?![\w/]|\.\w)"
    return re.sub(advised, lambda m: "--" + m[1].replace("_", "-"), message, flags=re.MULTILINE)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="roemer", description=str(roemer.__doc__).splitlines()[0])
    parser.add_argument("--version", action="version", version=f"roemer {roemer.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    about = "make a survey folder: Snakefile, settings, target list and cluster profiles"
    init = commands.add_parser("init", help=about, description=about)
    init.add_argument("folder", type=_path, help="where to put them; no file is overwritten")
    init.set_defaults(action=_init)

    about = "analyse one star and print its orbit"
    solve = commands.add_parser("solve", help=about, description=about)
    solve.set_defaults(action=_solve)
    option = solve.add_argument
    about = "a light curve's file, folder or quoted glob, or a KIC, TIC or EPIC id"
    option("star", nargs="*", help=f"{about}; with --timings-file, a label or nothing")
    for name, column in OPTIONS.items():
        nargs = "+" if "items" in column.values or column.values == STRETCHES else None
        choices = column.values.get("enum")
        option(f"--{name.replace('_', '-')}", nargs=nargs, choices=choices, help=column.meaning)
    option("--configfile", metavar="FILE", type=_path, help="settings to lay over the defaults")
    option("--posterior", action="store_true", help="also sample the posterior, for its intervals")
    option("--plot", metavar="FILE", type=_path, help="save the summary figure, as PNG, PDF or SVG")
    about = "where an id's files are kept, in a folder of its own (default: %(default)s)"
    option("--downloads", metavar="FOLDER", type=_path, default=Path("results/targets"), help=about)

    about = "print the delay and the velocity that a survey's star will have, with their errors"
    predict = commands.add_parser("predict", help=about, description=about)
    predict.set_defaults(action=_predict)
    predict.add_argument("results", type=_path, help="the survey's results folder")
    predict.add_argument("target", nargs="+", help="the star's name in the catalogue")
    about = "Julian dates, or UTC dates such as 2027-01-31T22:00"
    predict.add_argument("--times", nargs="+", required=True, metavar="T", help=about)
    return parser


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _init(arguments: argparse.Namespace) -> None:
    folder: Path = arguments.folder
    names = ("Snakefile", "config.yaml", "targets.csv", "paper.csv", DEMO_GAIA.name, "profiles")
    if taken := [name for name in names if (folder / name).exists()]:
        raise InputError(f"{folder} already holds {', '.join(taken)}. Choose a new folder.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "Snakefile").write_text(_SURVEY_SNAKEFILE)
    config = DEFAULT_CONFIG.read_text().replace("\ntargets: null\n", "\ntargets: targets.csv\n")
    (folder / "config.yaml").write_text(config)
    shutil.copyfile(DEMO_TARGETS, folder / "targets.csv")
    shutil.copyfile(DEMO_GAIA, folder / DEMO_GAIA.name)
    shutil.copyfile(PAPER_TARGETS, folder / "paper.csv")
    shutil.copytree(PROFILES, folder / "profiles", copy_function=shutil.copyfile)
    print(
        f"Made {folder}. In it, `snakemake --cores 2` analyses the simulated stars of targets.csv."
        "\nThen put your own stars in that list."
    )


def _solve(arguments: argparse.Namespace) -> None:
    # Imported here so that --help and init answer at once.
    from roemer.analysis import analyse
    from roemer.archive.gather import gather
    from roemer.settings import load_settings, read_config_file

    overrides = read_config_file(arguments.configfile) if arguments.configfile else {}
    settings = load_settings(overrides)
    settings["refine_orbit"]["posterior"] |= arguments.posterior
    if arguments.plot and not arguments.plot.parent.is_dir():
        raise InputError(f"Cannot write {arguments.plot}: make its folder first.")
    target = _target(arguments)
    folder, download = arguments.downloads / target.folder, settings["download"]
    curve = gather(target, folder, download).curve if target.has_light_curve else None
    solution = roemer.Solution(analyse(curve, target, settings))
    print(_with_flags(str(solution)))
    if arguments.plot:
        try:
            solution.plot().savefig(arguments.plot)
        except ValueError as error:
            raise InputError(f"Cannot write {arguments.plot}: {error}") from error


def _predict(arguments: argparse.Namespace) -> None:
    solution = roemer.load(arguments.results, " ".join(arguments.target))
    table = solution.predict(arguments.times)
    if solution.status != "binary":
        print(f"roemer: its status is {solution.status}, so its orbit is unsure.", file=sys.stderr)
    formats = dict.fromkeys(table.colnames, ".3f") | {"time_d": ".5f"}
    table.write(sys.stdout, format="ascii.csv", formats=formats)


def _target(arguments: argparse.Namespace) -> Target:
    if not (arguments.star or arguments.timings_file):
        raise InputError("Give a light curve, an id, or timings_file.")
    star, *more = arguments.star or [""]
    if more and expand_files(star):
        raise InputError("Give several files as their folder, or as a glob in quotes.")
    star = " ".join(arguments.star)
    cells = {name: getattr(arguments, name) for name in OPTIONS}
    if expand_files(star):
        return strict_target({"target": Path(star).resolve().name, "file": star, **cells})
    # A name with a folder or a suffix is a light curve that is missing, and no label.
    if arguments.timings_file and not re.search(r"/|\.[a-z]+$", star):
        return strict_target({"target": star or Path(arguments.timings_file).name, **cells})
    if not parse_id(star) and not star.isdigit():
        cause = f"{star} is neither a light curve on disk nor a KIC, TIC or EPIC id."
        raise InputError(cause if re.search(r"/|\.[a-z]+$", star) else f"{cause} {NAMES_ADVICE}")
    return strict_target({"target": star, **cells})
