"""Lists as catalogues and other programs write them."""

import pandas as pd
import pytest
from astropy.table import MaskedColumn, Table

from roemer.errors import InputError
from roemer.inputs.targets.files import expand_files
from roemer.inputs.targets.target_list import read_target_list

GAIA = 2128130163891234567
VIZIER = """#RESOURCE=yCat_74744322
#Title: Finding binaries from phase modulation
#Column\tKIC\t(I8)\tKepler identifier\t[ucd=meta.id]

recno\tKIC\tPorb
 \t \td
--------\t--------\t-------
       1\t 9651065\t272.70
       2\t10990452\t122.11

"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "stars.csv").write_text(text)
        return read_target_list(tmp_path / "stars.csv")

    return read


def names(targets):
    return [target.name for target in targets]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("KIC,Teff\n9651065,7400\n", ["KIC 9651065"]),
        ('KIC,Teff\n"9,651,065",7400\n', ["KIC 9651065"]),
        ("tic_id\n405484188\n", ["TIC 405484188"]),
        (",EPIC,note\n0,211779126.0,a\n", ["EPIC 211779126"]),
        ("KIC;TIC\n9651065;63294105\n;405484188\n", ["KIC 9651065", "TIC 405484188"]),
        ("Name,Vmag\nKIC 9651065,11.1\n", ["KIC 9651065"]),
        (VIZIER, ["KIC 9651065", "KIC 10990452"]),
        (VIZIER.replace("\t", ";"), ["KIC 9651065", "KIC 10990452"]),
        (VIZIER.replace("\t", "|"), ["KIC 9651065", "KIC 10990452"]),
    ],
)
def test_a_column_of_catalogue_numbers_names_the_stars(read, text, expected):
    assert names(read(text)) == expected


@pytest.mark.parametrize("kind", ["votable", "fits", "ascii.ecsv", "parquet", "ascii.mrt"])
def test_tables_of_any_format_keep_every_digit_and_blank(tmp_path, kind):
    gaia = MaskedColumn([GAIA, 0], mask=[False, True])
    columns = {"KIC": [9651065, 10990452], "gaia": gaia, "m1_msun": [1.7, 2.1]}
    Table(columns).write(tmp_path / "stars", format=kind)
    first, second = read_target_list(tmp_path / "stars")
    assert (first.name, first.m1_msun, first.extra["gaia"]) == ("KIC 9651065", 1.7, str(GAIA))
    assert (second.name, second.extra["gaia"]) == ("KIC 10990452", "")


def test_pandas_row_numbers_are_not_carried(tmp_path):
    pd.DataFrame({"target": ["KIC 1", "KIC 2"]}, index=[7, 3]).to_parquet(tmp_path / "a.parquet")
    assert [target.extra for target in read_target_list(tmp_path / "a.parquet")] == [{}, {}]


@pytest.mark.filterwarnings("ignore:Line 1")
@pytest.mark.parametrize(
    "text",
    [
        "KIC 1 # bright star\nTIC 2 # has RVs\n",
        "# KIC\nKIC 1\n# TIC\nTIC 2\n",
        "# star list\n1 KIC 1\n2 TIC 2\n",
        "Delta Scuti\nKIC 1\nTIC 2\n",
        "12 Targets\nKIC 1\nTIC 2\n",
    ],
)
def test_a_remark_or_a_title_is_neither_a_header_nor_a_star(read, text):
    assert names(read(text)) == ["KIC 1", "TIC 2"]


def test_names_above_a_bare_lists_first_id_are_not_lost(read):
    with pytest.raises(InputError, match=r"(?s)line 1: 'HD 23607'.*line 2: 'beta Pic'"):
        read("HD 23607\nbeta Pic\nKIC 9651065\n")
    with pytest.warns(UserWarning, match="'Vega', was taken for a title"):
        assert names(read("Vega\nKIC 9651065\n")) == ["KIC 9651065"]


@pytest.mark.parametrize("column", ["lightcurve", "path"])
def test_another_column_of_light_curves_is_used_where_they_exist(read, tmp_path, column):
    (tmp_path / "a.csv").write_text("time,flux\n1.5,2.5\n")
    first, second = read(f"target,{column}\nKIC 1,a.csv\nKIC 2,\n")
    assert (first.file, second.source) == (str(tmp_path / "a.csv"), "mast")
    with pytest.warns(UserWarning, match="names no light curve"):
        assert read(f"target,{column}\nKIC 1,plots/a.png\n")[0].source == "mast"


def test_linked_subfolders_are_searched_once(tmp_path):
    for folder in ("star", "elsewhere"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / f"{folder}.csv").write_text("1.5,2.5\n")
    (tmp_path / "star" / "more").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "star" / "loop").symlink_to(tmp_path / "star")
    assert [file.name for file in expand_files(tmp_path / "star")] == ["elsewhere.csv", "star.csv"]
