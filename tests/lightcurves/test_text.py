"""Light curves in text, as people save them."""

import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roemer.errors import InputError
from roemer.inputs.lightcurves.read import read_light_curve
from roemer.inputs.tables import table
from roemer.settings import load_settings
from tests import samples

SETTINGS = load_settings()
TIME_D = samples.kepler_times(size=60).round(8)
FLUX = (5e4 * (1 + samples.signal(TIME_D))).round(4)
RELATIVE = FLUX / np.median(FLUX) - 1


def rows(form="{t} {f}", time_d=TIME_D, flux=FLUX):
    pairs = enumerate(zip(time_d, flux, strict=True))
    return "".join(form.format(n=n, t=t, f=f) + "\n" for n, (t, f) in pairs)


@pytest.fixture
def read(path):
    return lambda content, **options: read_light_curve(path(content), settings=SETTINGS, **options)


def assert_clean(curve, origin_bjd=0):
    np.testing.assert_allclose(curve.time_d, TIME_D + origin_bjd, rtol=0, atol=1e-9)
    np.testing.assert_allclose(curve.flux, RELATIVE, rtol=0, atol=1e-9)
    assert curve.flags == ()


@given(
    separator=st.sampled_from([",", ", ", ";", "\t", " ", "   ", "|"]),
    decimal_comma=st.booleans(),
    title=st.sampled_from(["", "Light curve\n", "KIC 1234567\n\n", "# a, b; c\n% 1 2\n"]),
    header=st.sampled_from([None, ("time", "flux"), ("TIME", "Flux"), ("# t", "flux")]),
    extras=st.sets(st.sampled_from(["index", "error", "blanks", "nan", "gzip"])),
    order=st.permutations(range(TIME_D.size)),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
)
def test_any_saved_form_gives_the_clean_result(
    tmp_path_factory, separator, decimal_comma, title, header, extras, order, line_end, encoding
):
    body = [[str(TIME_D[n]), str(FLUX[n]), "4.5"] for n in order]
    body += [["200.5", "NaN", "4.5"]] * ("nan" in extras)
    body = [[str(n), *cells] for n, cells in enumerate(body)]
    if decimal_comma and "," not in separator:
        body = [[cell.replace(".", ",") for cell in cells] for cells in body]
    if header:
        body.insert(0, ["index", header[0].lstrip("# "), header[1], "flux_err"])
    used = slice("index" not in extras, 3 + ("error" in extras))
    lines = [separator.join(cells[used]) + "\n" * (1 + ("blanks" in extras)) for cells in body]
    if header and header[0].startswith("#"):
        lines[0] = "# " + lines[0]
    # Without a header, a title of as many words as there are columns would be one.
    title = title if header or title.startswith("#") else ""
    content = (title + "".join(lines)).replace("\n", line_end).encode(encoding)
    file = tmp_path_factory.getbasetemp() / "saved.txt"
    file.write_bytes(gzip.compress(content) if "gzip" in extras else content)
    assert_clean(read_light_curve(file, settings=SETTINGS))


@given(st.binary(max_size=200) | st.text('0123456789.,; \t\n"e-#timeflux', max_size=200))
def test_junk_is_refused_or_gives_finite_sorted_points(tmp_path_factory, content):
    file = tmp_path_factory.getbasetemp() / "junk.txt"
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    try:
        curve = read_light_curve(file, settings=SETTINGS)
    except InputError as error:
        assert "junk.txt" in str(error)
    else:
        assert np.isfinite(curve.flux).all() and np.all(np.diff(curve.time_d) > 0)


FORMS = {
    "title of two words": "KIC 1234567\nQuarter 1\n" + rows(),
    "title of three words": "KIC 1234567 photometry\n" + rows("{t} {f} 4.5"),
    "full-width digits": rows().replace("1", "１").replace(".", "．"),
    "flux first": "flux,time\n" + rows("{f},{t}"),
    "unknown names": "when,light\n" + rows("{t},{f}"),
    "words in rows": "band,time,flux\n" + rows("Kp,{t},{f}"),
    "units row": "time,flux\nd,e/s\n" + rows("{t},{f}"),
    "pandas without names": ",0,1\n" + rows("{n},{t},{f}"),
    "R": '"time" "flux"\n' + rows('"{n}" {t} {f}'),
    "quoted decimal commas": rows('"{t}","{f}"').replace(".", ","),
    "thousands": "time\tflux\n" + rows("{t}\t{f:,}"),
    "marks differ": rows("{t};{f}").replace("130.", "130,").replace("131.", "131,"),
    "fortran": rows("{t:.12E} {f:.10E}").replace("E", "D"),
    "words in rows, no header": rows("{t} {f} 4.5 Kp"),
    "empty cells": "time,flux,x\n" + rows("{t},{f},") + "140.5,,1\n,5.5,\n141.5,NA,\n",
    "row commented out": "time,flux,band\n" + rows("{t},{f},Kp") + "#140.5,1.5,Kp\n",
    "open quote": "time,flux,note\n" + rows('{t},{f},"cloud'),
    "trailing separator": rows("{t},{f},4.5,"),
    "joined files": ("time,flux\n" + rows("{t},{f}")) * 2,
}


@pytest.mark.parametrize("form", FORMS)
def test_other_layouts(read, form):
    assert_clean(read(FORMS[form]))


@pytest.mark.parametrize(
    ("header", "origin_bjd"),
    [
        ("BKJD flux", 2454833),
        ("btjd flux", 2457000),
        ("Time (BJD - 2454833)  Flux (e/s)", 2454833),
        ("# BJD-2400000.5 flux", 2400000.5),
        ("# Times are BJD − 2,457,000, from the pipeline", 2457000),
        ("time_bmjd flux", 2400000.5),
        ("bjd flux", None),
        ("# KJD or MJD, I forget", None),
    ],
)
def test_the_origin_is_what_the_file_says_and_is_never_guessed(read, header, origin_bjd):
    days_before = 55000 if origin_bjd == 2400000.5 else 0
    curve = read(f"{header}\n{rows(time_d=TIME_D + days_before)}")
    assert curve.time_system == ("BJD_TDB" if origin_bjd else "file")
    assert_clean(curve, (origin_bjd or 0) + days_before)


def test_the_origin_can_be_given_and_full_dates_need_none(read):
    assert_clean(read(rows(), time_format="bkjd"), 2454833)
    curve = read("btjd flux\n" + rows(time_d=TIME_D + 2457000))
    assert curve.time_system == "BJD_TDB"
    assert_clean(curve, 2457000)


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("mag", 12 - 2.5 * np.log10(1 + RELATIVE), None),
        ("dmag (mmag)", -2500 * np.log10(1 + RELATIVE), None),
        ("flux_ppm", 1e6 * RELATIVE, None),
        ("flux", RELATIVE, None),
        ("y", 12 - 2.5 * np.log10(1 + RELATIVE), "mag"),
    ],
)
def test_magnitudes_and_scaled_fluxes_give_the_same_curve(read, name, values, kind):
    text = f"time,{name}\n" + rows("{t},{f}", flux=values).replace("-", "\u2212")
    assert_clean(read(text, flux_kind=kind))


def test_columns_can_be_named_or_numbered(read):
    body = rows("0.5,{f},1.5,{t}")
    assert_clean(read("a,B,c,d\n" + body, time_column="d", flux_column="b"))
    assert_clean(read(body, time_column="4", flux_column="2"))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("time,flux\n", {}, "no table of numbers"),
        ("<!DOCTYPE html><p>404", {}, "web page"),
        (gzip.compress(rows().encode())[:200], {}, "cut short"),
        (rows() + "131.9", {}, "Line 61 .* cut short"),
        ("time,flux\n" + rows("{t},{f}") + "131.9,lots\n", {}, "Line 62 .* 'lots'"),
        ("about " + rows("{t}\t{f}"), {}, "Line 1 .* 'about"),
        ("time,flux\n" + rows("{t},{f}").replace(".", ","), {}, "4 cells where 2"),
        (rows("{t},{f}").replace(".", ","), {}, "4 columns and no header"),
        (rows("{t:.3f}\t1.234").replace(".", ","), {}, "decimals or thousands"),
        ("a,b,c,d\n" + rows("{t},{f},1.5,2.5"), {}, "columns are a, b, c, d.*flux_column"),
        ("My light curve\n" + rows("{t} {f} 4.5"), {}, "columns are My, light, curve"),
        (rows("{f} {t}"), {}, "looks like the time"),
        (rows(time_d=TIME_D * 86400), {}, "in days"),
        (rows().encode() + bytes(1000), {}, "is damaged"),
        (rows("{t} nan 4.5"), {}, "no cadence"),
        ("time,flux\n" + rows("{t},-{f}"), {}, "negative"),
        ("bkjd flux\n" + rows(), {"time_format": "btjd"}, "counts its times from JD 2454833"),
        (rows(), {"time_format": "bjd"}, "cannot be days since"),
        (rows(time_d=TIME_D + 2454833), {"time_format": "bkjd"}, "given as bkjd"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(read, content, options, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content, **options)
    assert "star.txt" in str(caught.value)


def test_the_limits_are_applied_before_parsing(read, monkeypatch):
    monkeypatch.setattr(table, "MAX_POINTS", 59)
    with pytest.raises(InputError, match="over the limit of 59"):
        read("not numbers\n" * 60)
    monkeypatch.setattr(table, "MAX_FILE_BYTES", 1000)
    for content in (rows(), gzip.compress(b"1 2\n" * 1000)):
        with pytest.raises(InputError, match="more than the limit"):
            read(content)
