"""The `roemer` command: start a survey, solve one star, predict its velocity, compare runs."""

import argparse
import os
import re
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import roemer
from roemer.errors import InputError, RoemerError
from roemer.inputs.targets.cells import STRETCHES
from roemer.inputs.targets.files import expand_files
from roemer.inputs.targets.ids import NAMES_ADVICE, parse_id
from roemer.inputs.targets.target import OPTIONS, Target, strict_target
from roemer.locations import DEFAULT_CONFIG, DEMO_GAIA, DEMO_TARGETS, PAPER_TARGETS, PROFILES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
_DIFF_EXAMPLE = (
    "Example: roemer diff paper.csv results --old-columns target=Name period_d=P,P_err ecc=e "
    "--plot diff.png"
)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    # Before numpy loads, or its idle threads would spin on every core.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    try:
        arguments.action(arguments)
    except (RoemerError, OSError) as error:
        # In a comparison, these names are columns and no options.
        message = str(error) if arguments.action is _diff else _with_flags(str(error))
        print(f"roemer: {message}", file=sys.stderr)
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

    about = "print the stars whose status or orbit differs between two runs or published tables"
    diff = commands.add_parser("diff", help=about, description=about, epilog=_DIFF_EXAMPLE)
    diff.set_defaults(action=_diff)
    option = diff.add_argument
    for side in ("old", "new"):
        option(
            side, type=_path, metavar=side.upper(), help="a results folder, or a table of orbits"
        )
        about = f"{side.upper()}'s own names, as ours=value, ours=value,error or ours=value,up,down"
        option(f"--{side}-columns", nargs="+", action="extend", default=[], metavar="C", help=about)
    about = "the least difference that counts as a change (default: %(default)s)"
    option("--sigma", type=float, default=1.0, help=about)
    option("--all", action="store_true", help="print the unchanged stars too")
    option("--plot", metavar="FILE", type=_path, help="draw the comparison, as PNG, PDF or SVG")
    option("--csv", metavar="FILE", type=_path, help="save every star's values and differences")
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
    _check_folders(arguments.plot)
    target = _target(arguments)
    folder, download = arguments.downloads / target.folder, settings["download"]
    curve = gather(target, folder, download).curve if target.has_light_curve else None
    solution = roemer.Solution(analyse(curve, target, settings))
    print(_with_flags(str(solution)))
    if arguments.plot:
        _save(solution.plot(), arguments.plot)


def _check_folders(*paths: Path | None) -> None:
    for path in filter(None, paths):
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: make its folder first.")


def _save(figure: "Figure", path: Path) -> None:
    try:
        figure.savefig(path)
    except ValueError as error:
        raise InputError(f"Cannot write {path}: {error}") from error


def _diff(arguments: argparse.Namespace) -> None:
    from roemer.catalogue import reading
    from roemer.catalogue.comparison import compare
    from roemer.catalogue.exports import write_csv
    from roemer.report.comparison import comparison_figure, comparison_lines, comparison_rows

    _check_folders(arguments.plot, arguments.csv)
    if not 0 <= arguments.sigma < float("inf"):
        raise InputError(f"--sigma is {arguments.sigma:g}. Give a number of 0 or more.")
    paths = arguments.old, arguments.new
    named = [reading.named_columns(each) for each in (arguments.old_columns, arguments.new_columns)]
    asked = {*reading.MAIN_ELEMENTS, *named[0], *named[1]}
    old, new = map(reading.read_entries, paths, named)
    comparison = compare(old, new, [name for name in reading.ELEMENTS if name in asked])
    print(*comparison_lines(comparison, arguments.sigma, arguments.all), sep="\n")
    if arguments.csv:
        write_csv(arguments.csv, comparison_rows(comparison))
    if arguments.plot:
        _save(comparison_figure(comparison, list(map(str, paths)), arguments.sigma), arguments.plot)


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
