"""Tables of timings, as archives, papers and other programs write them."""

import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time

import roemer
from roemer.errors import InputError
from roemer.inputs.targets.target import make_target
from roemer.inputs.timings.read import timings_of

TIMES = 2452000.25 + 1.5 * np.array([0, 3, 40.5, 200, 210.5, 700, 705, 990.5, 1300, 1800])
IS_SECONDARY = np.array([0, 0, 1, 0, 1, 0, 0, 1, 0, 0])


@pytest.fixture
def read(tmp_path):
    def read(header, line, position_deg=None, **cells):
        """`line` is formatted with each row's time, short time, cycle, and index n."""
        rows = (
            line.format(
                t=t,
                short=t - 2400000,
                cycle=(t - TIMES[0]) / 1.5,
                n=n,
                k=k,
                k1=k + 1,
                ps="ps"[k],
                roman="I" * (k + 1),
            )
            for n, (t, k) in enumerate(zip(TIMES, IS_SECONDARY, strict=True))
        )
        (path := tmp_path / "times.txt").write_text("\n".join([*filter(None, [header]), *rows]))
        target = make_target({"target": "a star", "timings_file": path, **cells})
        return timings_of(target, position_deg, None, {})

    return read


@pytest.mark.parametrize(
    ("header", "line"),
    [
        (",Mintimes,Mintypes,Errors,Ecorr,OC", "{n},{t},{k}.0,1e-4,{cycle},0.01"),
        ("BJD, p/s, type, error, ref", "{t}, {ps}, ccd, 0.0001, IBVS 5889 2009"),
        ("BJD-2400000  min  err(s)", "{short:.5f}  {roman}  8.64"),
        ("JD (min) Hel. 2400000+,HJD0,Type,Error (day)", "{short},2452000.25,{roman},±0.0001"),
        ("JD,BJD (C),BJD (O),type,err", "{t:.0f},{n}.5,{t:.4f}:,{ps},0.0001"),
        ("Tmin;Type;sigma", "{t:.4f};{k1};0.0001"),
        ("bjd_min\ttype\tbjd_err [min]", "{short}\t{ps}\t0.144"),
    ],
)
def test_minima_are_known_by_their_columns(read, header, line):
    rows, _ = read(header, line)
    assert set(rows.kind) == {"minima"}
    from_utc_s = 64.5 * ("Hel" in header)
    assert rows.time_d.tolist() == pytest.approx(
        TIMES + from_utc_s / 86400, abs=1e-5 if from_utc_s else 1e-7
    )
    assert rows.secondary.tolist() == IS_SECONDARY.tolist()
    assert rows.error_s.tolist() == pytest.approx([8.64] * 10)


def test_the_geos_layout_is_of_heliocentric_maxima_by_method(read):
    header = '"HJD";"Uncert.";"O-C";"E";"Reference";"Observer";"Obs. meth.";"Comment"'
    rows, _ = read(header, '"{t}";"";"0.01";"{n}";"Smith, 2001";"A. B.";"vis";""')
    assert (rows.kind[0], rows.method[0], rows.stamps[0]) == ("maxima", "vis", "not_barycentric")
    assert (rows.time_d - TIMES).tolist() == pytest.approx([64.5 / 86400] * 10, abs=1 / 86400)
    assert rows.error_s.isna().all()


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("", "{t}"),
        ("BJD", "{t}"),
        ("BJD,ref", "{t},A 20"),
        ("BJD Type", "{t:.4f}(4) V"),
        ("", "{t} pri cc"),
    ],
)
def test_times_need_no_other_number(read, header, line):
    rows, _ = read(header, line, timings_kind="maxima")
    assert rows.time_d.tolist() == TIMES.tolist()


@pytest.mark.parametrize(
    ("header", "line"), [("JD", "{t}"), ("HJD Err Observer", "{t} 0.001 Le Borgne")]
)
def test_dates_that_are_not_barycentric_are_marked(read, header, line):
    assert set(read(header, line, timings_kind="maxima")[0].stamps) == {"not_barycentric"}


def test_the_two_minima_may_have_a_column_each():
    table = {
        f"Min {'I' * (n + 1)} (BJD)": np.where(n == IS_SECONDARY, TIMES, np.nan) for n in (0, 1)
    }
    target = make_target({"target": "a", "timings_file": "t"})
    assert timings_of(target, None, None, {"timings_file": table})[0].time_d.tolist() == [*TIMES]


@pytest.mark.parametrize("cells", ["RR {roman}", "{k1}"])
def test_labels_of_rows_at_other_times_make_no_second_mode(read, cells):
    assert read("bjd,delay_s,mode", "{t},100," + cells)[0].series.nunique() == 1


def test_each_row_is_converted_from_its_own_standard(tmp_path):
    star, geocentre = SkyCoord(100, 20, unit="deg"), EarthLocation(0, 0, 0, unit="m")
    seen = Time(TIMES, format="jd", scale="utc", location=geocentre)
    hjd = (seen + seen.light_travel_time(star, "heliocentric")).jd
    bjd = (seen.tdb + seen.light_travel_time(star)).jd
    is_old = np.arange(10) < 5
    mixed = {"time": np.where(is_old, hjd, bjd), "scale": np.where(is_old, "HJD", "BJD_TDB")}
    apart = {"HJD": np.where(is_old, hjd - 2400000, np.nan), "BJD": np.where(is_old, np.nan, bjd)}
    target = make_target({"target": "a", "timings_file": "t", "timings_kind": "maxima"})
    in_utc = (seen + seen.light_travel_time(star)).jd
    scales = {"BJD": np.where(is_old, in_utc, bjd), "scale": np.where(is_old, "UTC", "TDB")}
    for table in (mixed, apart, scales):
        rows, _ = timings_of(target, (100, 20), None, {"timings_file": table})
        assert 86400 * (rows.time_d - bjd).abs().max() < 0.1


@pytest.mark.parametrize(
    ("header", "cells", "n_series"),
    [
        ("bjd,delay_s,delay_s_err", "864,8.64", 1),
        ("BJD,O-C (min),error", "14.4,0.144", 1),
        ("BJD,O-C1,O-C2,err", "0.01,0.5,0.0001", 1),
        ("time_d,td_1,td_1_err,td_2,td_2_err", "864,8.64,864,8.64", 2),
        ("bjd,delay_14.21 [d],delay_17.5 [d],error", "0.01,0.01,0.0001", 2),
    ],
)
def test_delays_come_in_seconds(read, header, cells, n_series):
    rows, _ = read(header, "{t}," + cells)
    assert (set(rows.kind), rows.series.nunique()) == ({"delays"}, n_series)
    assert rows.delay_s.tolist() == pytest.approx([864] * 10 * n_series)
    assert rows.error_s.tolist() == pytest.approx([8.64] * 10 * n_series)


def test_rows_that_are_left_out_are_counted():
    table = {"Tmax": np.r_[TIMES, TIMES[3], np.nan, 2545000.5]}
    target = make_target({"target": "a", "timings_file": "t"})
    rows, notes = timings_of(target, None, None, {"timings_file": table})
    assert len(rows) == 10
    assert notes == [
        "Left out of the 13 timings: 1 with no time, 1 with a time that is there already, "
        "1 with a time over 60,000 d from the rest."
    ]


@pytest.mark.parametrize(
    ("table", "cells", "remedy"),
    [
        ({"bjd": TIMES}, {}, "Set timings_kind"),
        ({"Tmax": TIMES}, {}, "Set timings_period_d"),
        ({"Tmax": TIMES[:5]}, {"timings_period_d": 1.5}, "Give 9 at least"),
        ({"Tmax": TIMES}, {"timings_period_d": 1.2345}, "no period near 1.2345"),
        ({"bjd": TIMES, "O-C": 10 * np.ones(10)}, {}, "Name its unit"),
        ({"bjd": TIMES, "O-C (cycles)": 0.1}, {}, "must be in days"),
        ({"Tmax": TIMES, "Tmax 2": TIMES[::-1]}, {}, "Put them all in one column"),
        ({"bjd": TIMES}, {"timings_kind": "delays"}, "Name their column delay_s"),
        ({"a": np.arange(10.0), "b": np.ones(10)}, {}, "Cannot tell the times"),
        ({"target": ["a", "b"] * 5, "Tmax": TIMES}, {}, "holds several stars"),
    ],
)
def test_a_table_that_cannot_be_understood_names_itself_and_the_remedy(
    tmp_path, table, cells, remedy
):
    pd.DataFrame(table).assign(note=1.5).to_csv(path := tmp_path / "mine.csv", index=False)
    with pytest.raises(InputError, match=remedy) as raised:
        roemer.solve(timings=path, **cells)
    assert "mine.csv" in str(raised.value)


@pytest.mark.parametrize("name", ["O-C (d)", "delay_s", "error"])
def test_timings_given_as_a_light_curve_are_refused_with_the_remedy(tmp_path, name):
    pd.DataFrame({"BJD": TIMES, name: 0.001}).to_csv(path := tmp_path / "oc.csv", index=False)
    with pytest.raises(InputError, match="Give it as timings_file"):
        roemer.solve(path)
