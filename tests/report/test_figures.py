"""Each status gets the panels that its data support, and they show the right numbers."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from matplotlib import rc_context
from PIL import Image
from scipy.ndimage import maximum_filter

from roemer.inputs.simulated.simulation import TrueOrbit
from roemer.report.corner import corner_figure
from roemer.report.diagnostics import diagnostic_figures
from roemer.report.rounding import plain, with_error, with_interval
from roemer.report.saving import save_png
from roemer.report.star import Star
from roemer.report.summary import summary_figure
from roemer.storage import read_record, write_archive
from tests.checks import textbook_velocity_kms
from tests.steps import run_in, star_in

MEASURED = ["Amplitude spectrum", "Period search", "Time delays", "Fourier transform"]


def title(axes):
    return axes.get_title("left")


def panel(figure, start):
    (axes,) = [axes for axes in figure.axes if title(axes).startswith(start)]
    return axes


def line(axes, start):
    (found,) = [line for line in axes.lines if line.get_label().startswith(start)]
    return found


def heading(figure):
    return " ".join(text.get_text() for text in figure.texts)


@pytest.mark.parametrize(
    ("name", "status", "panels"),
    [
        ("eccentric", "binary", [*MEASURED, "Folded delays", "Velocities"]),
        ("twins", "binary", [*MEASURED, "Folded delays", "Predicted velocity"]),
        ("tight", "binary", [*MEASURED, "Folded delays", "Predicted velocity"]),
        ("wide", "long_period", MEASURED),
        ("lone mode", "candidate", [*MEASURED, "Average delays folded"]),
        ("single", "no_signal", [*MEASURED, "Measured velocities"]),
        ("quiet", "no_modes", MEASURED[:1]),
    ],
)
def test_each_status_has_its_panels(survey, name, status, panels):
    star = survey.star(name)
    figure = summary_figure(star)
    assert star.status == status
    titles = list(filter(None, map(title, figure.axes)))
    assert len(titles) == len(panels) and all(map(str.startswith, titles, panels))
    assert all(axes.get_ylabel().endswith(")") for axes in figure.axes)
    assert ("e = " in heading(figure)) == (status == "binary")

    figure.canvas.draw()
    drawn = figure.get_tightbbox()
    assert figure.bbox_inches.contains(*drawn.min) and figure.bbox_inches.contains(*drawn.max)
    path = survey.folder(name) / "summary.png"
    assert path.stat().st_size < 100_000
    with Image.open(path) as image:
        assert image.size == figure.canvas.get_width_height()
        assert image.convert("RGB").getpixel((0, 0)) == (255, 255, 255)


def test_the_quick_picture_is_matplotlibs_own_to_a_pixel(survey, tmp_path):
    save_png(summary_figure(survey.star("eccentric")), tmp_path / "quick.png")
    with rc_context({"text.hinting": "no_hinting"}):
        summary_figure(survey.star("eccentric")).savefig(tmp_path / "plain.png")
    quick, plain = (
        255 - np.asarray(Image.open(tmp_path / name).convert("L")).astype(int)
        for name in ("quick.png", "plain.png")
    )
    # Wherever one has dark ink, the other has ink within two pixels.
    for dark, other in [(quick, plain), (plain, quick)]:
        assert np.mean(maximum_filter(other, 5)[dark > 160] < 40) < 1e-3


def test_a_star_without_data_has_a_figure_that_says_why(survey):
    assert "absent.txt matches no file" in heading(summary_figure(survey.star("awkward")))
    assert (survey.folder("awkward") / "summary.png").read_bytes().startswith(b"\x89PNG")
    assert read_record(survey.folder("awkward") / "plot.zip")["stopped"]["step"] == "download"


def test_a_star_that_failed_midway_shows_what_there_is(survey, tmp_path):
    folder = shutil.copytree(survey.folder("eccentric"), tmp_path / "star")
    for name in ("velocities", "posterior"):
        (folder / f"{name}.parquet").unlink()
    stopped = {"status": "failed", "message": "It broke. " * 50, "step": "refine_orbit"}
    write_archive(folder / "refine_orbit.zip", {"stopped": stopped, "provenance": {"key": ""}}, {})
    record = run_in(folder, "plot", survey.targets["eccentric"], survey.settings)
    assert (record["stopped"], record["diagnostics"]) == (stopped, {})
    star = Star.of(star_in(folder, survey.targets["eccentric"]))
    shutil.rmtree(folder)
    figure = summary_figure(star)
    assert len(figure.axes) == 2 and "failed It broke." in heading(figure)


def test_used_and_dropped_modes_are_marked_on_their_peaks(survey):
    axes = panel(summary_figure(survey.star("eccentric")), "Amplitude spectrum")
    assert line(axes, "used").get_xydata()[0] == pytest.approx([11.3, 3.0], rel=0.02)
    assert line(axes, "dropped").get_xydata()[0] == pytest.approx([17.79, 1.54], rel=0.02)


def test_a_mode_that_could_not_be_timed_is_listed_with_its_reason(survey):
    star = survey.star("single")
    dropped = {"dropped": [{"frequency_per_d": 11.3, "reason": "it fades"}]}
    last = replace(star, records=star.records | {"measure_phases": dropped}).modes[-1]
    assert (last.star, last.reason, last.amplitude) == (0, "it fades", pytest.approx(3e-3, 0.02))


def test_a1_lies_on_the_transforms_peak(survey):
    axes = panel(summary_figure(survey.star("eccentric")), "Fourier")
    transform = axes.lines[0].get_xydata()
    peak = transform[transform[:, 1].argmax()]
    assert line(axes, "A1").get_xydata()[0] == pytest.approx(peak, rel=0.1)
    assert line(axes, "A2").get_xdata()[0] == pytest.approx(2 / 80, rel=0.01)


def test_an_orbit_too_short_for_the_segments_says_so(survey):
    star = survey.star("tight")
    figure = summary_figure(star)
    assert "too short for segments" in panel(figure, "Fourier").texts[0].get_text()
    period_d, log_ratio = panel(figure, "Period search").lines[0].get_data()
    assert period_d[log_ratio.argmax()] == pytest.approx(9, rel=0.01)
    assert [each.name for each in diagnostic_figures(star)] == ["corner"]


def test_measured_velocities_lie_on_the_curve(survey):
    axes = panel(summary_figure(survey.star("eccentric")), "Velocities")
    phase, velocity_kms = line(axes, "star 1").get_data()
    assert np.ptp(velocity_kms) > 50
    assert velocity_kms == pytest.approx(np.interp(phase, *axes.lines[1].get_data()), abs=1.5)


def test_the_velocities_residuals_are_drawn_beneath_them(survey):
    figure = summary_figure(survey.star("eccentric"))
    phase, velocity_kms = line(above := panel(figure, "Velocities"), "star 1").get_data()
    (below,) = [axes for axes in figure.axes if axes.get_ylabel() == "O − C (km/s)"]
    residual_kms = velocity_kms - np.interp(phase, *above.lines[1].get_data())
    assert line(below, "star 1").get_ydata() == pytest.approx(residual_kms, abs=0.02)


@pytest.mark.parametrize("name", ["tight", "eccentric"])
def test_the_rows_elements_alone_give_the_figures_curves_and_the_tables(survey, name):
    """The first has an e that the noise alone has raised from 0."""
    row = pd.read_parquet(survey.results / "catalogue.parquet").set_index("target").loc[name]
    elements = row[["period_d", "k1_kms", "ecc", "omega_deg", "t_peri"]]
    orbit = TrueOrbit(*row[["period_d", "a1sini_s", "ecc", "omega_deg", "t_peri"]])
    figure = summary_figure(survey.star(name))
    phase, delay_s = panel(figure, "Folded delays").lines[0].get_data()
    assert delay_s == pytest.approx(orbit.delay_s(row.t0 + phase * row.period_d), abs=1e-3)
    drawn = panel(figure, ("Velocities", "Predicted velocity")).lines[1]
    curve = pd.read_parquet(survey.results / "rv_curves.parquet").query("target == @name")
    for time_d, velocity_kms in (
        (row.t0 + drawn.get_xdata() * row.period_d, drawn.get_ydata()),
        (curve.time_d.to_numpy(), curve.rv_kms.to_numpy()),
    ):
        assert velocity_kms == pytest.approx(textbook_velocity_kms(time_d, *elements), abs=1e-3)
    listed = pd.read_parquet(survey.results / "orbits.parquet").query("target == @name").iloc[0]
    assert listed[elements.index].tolist() == elements.tolist()
    journal = Table.read(survey.results / "journal.mrt", format="ascii.mrt")
    (printed,) = journal[journal["Name"] == name]
    assert printed["ecc"] == pytest.approx(row.ecc, abs=0.06 * row.ecc_err)
    assert f"e = {with_error(row.ecc, row.ecc_err)}" in heading(figure)
    assert with_error(row.ecc, row.ecc_err) in survey.page(name).read_text(encoding="utf-8")


def test_two_pulsators_are_drawn_as_two(survey):
    figure = summary_figure(survey.star("twins"))
    for start, label in [
        ("Time delays", "average of star"),
        ("Folded delays", "star"),
        ("Predicted velocity", "star"),
    ]:
        first, second = (line(panel(figure, start), f"{label} {number}") for number in (1, 2))
        assert np.polyfit(first.get_ydata(), second.get_ydata(), 1)[0] == pytest.approx(-0.8, 0.05)
        assert first.get_color() != second.get_color()
        assert (first.get_marker(), first.get_ls()) != (second.get_marker(), second.get_ls())


def test_an_open_orbit_is_not_passed_off_as_a_fit(survey):
    lines = panel(summary_figure(survey.star("wide")), "Time delays").lines
    assert {each.get_linestyle() for each in lines if each.get_label().endswith("%")} - {"-"}
    assert "fit" not in [each.get_label() for each in lines]


def test_a_label_is_not_read_as_mathematics(survey):
    star = survey.star("quiet")
    figure = summary_figure(replace(star, row=star.row | {"target": r"$\nonsense$"}))
    figure.canvas.draw()
    assert r"$\nonsense$" in heading(figure)


def test_diagnostics_are_vector_files_made_on_request(survey):
    files = {path.name: path for path in (survey.folder("eccentric") / "diagnostics").iterdir()}
    names = ["amplitude_ratio", "psi", "discriminants", "first_guesses", "chi2_map", "corner"]
    assert files.keys() == {f"{name}.pdf" for name in names}
    for content in (path.read_bytes() for path in files.values()):
        assert content.startswith(b"%PDF") and b"/Subtype /Image" not in content
    assert not list((survey.folder("single") / "diagnostics").iterdir())


def test_diagnostics_show_the_numbers_that_the_method_used(survey):
    star = survey.star("eccentric")
    drawn = {each.name: each.figure.axes[0] for each in diagnostic_figures(star)}
    for branch, guess in star.records["fit_orbit"]["first_guess"].items():
        root = line(drawn["psi"], branch).get_xydata()[0]
        assert root == pytest.approx([guess["phi_p"], 0], abs=1e-3)
        first = line(drawn["discriminants"], branch).get_data()
        assert np.interp(guess["varpi_rad"], *first) == pytest.approx(0, abs=1e-3)
        ratio = np.interp(guess["ecc"], *drawn["amplitude_ratio"].lines[0].get_data())
        assert ratio == pytest.approx(2 * star.row["amp2_s"] / star.row["amp1_s"], abs=1e-3)
        shown = float(line(drawn["first_guesses"], branch).get_label().split()[-1])
        assert shown == pytest.approx(guess["chi2"] / star.row["n_segments"], abs=0.01)
    lowest = next(path for path in drawn["chi2_map"].collections[0].get_paths() if len(path))
    assert lowest.get_extents().contains(*line(drawn["chi2_map"], "fit").get_xydata()[0])


def test_the_corner_plot_keeps_an_angle_near_zero_whole(survey):
    star = survey.star("eccentric")
    posterior = star.tables["posterior"].copy()
    posterior["omega_deg"] = np.random.default_rng(0).normal(0, 5, posterior["ecc"].size) % 360
    figure = corner_figure(replace(star, tables={"posterior": posterior}))
    (axes,) = [axes for axes in figure.axes if axes.get_xlabel() == "ω (deg)"]
    assert np.ptp(axes.get_xlim()) < 50
    assert "did not converge" in heading(figure)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (273.5412, 0.1432, "273.54 ± 0.14"),
        (0.46575, 0.0996, "0.47 ± 0.10"),
        (-1603.4, 123.0, "−1603 ± 123"),
        (2455675.49166, 2.67, "2455675.5 ± 2.7"),
        (6.93e-7, 1.3e-7, "(6.9 ± 1.3) × 10⁻⁷"),
        (0.0, 0.02, "0.000 ± 0.020"),
        (1.23456, None, "1.235"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, error, text):
    assert with_error(value, error) == text


def test_an_interval_keeps_both_of_its_sides():
    assert with_interval(167.06, 176.21, 191.07) == "176 +15 −9"


def test_counts_and_dates_keep_their_figures():
    assert [plain(57518), plain(2454953.53874)] == ["57,518", "2454953.5387"]
