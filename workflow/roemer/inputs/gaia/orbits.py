"""Read a source's row of Gaia DR3's table of orbits, `nss_two_body_orbit`."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.gaia.tables import arrays, gaia_table, rows_of_source, source_column
from roemer.inputs.tables.table import Table, column_key

_CONSTANTS = [f"{letter}_thiele_innes" for letter in "abfg"]
ELEMENTS = ["parallax", *_CONSTANTS, "eccentricity", "period", "t_periastron"]
_FIRST = ["ra", "dec", "parallax", "pmra", "pmdec", *_CONSTANTS]
_OF_VELOCITIES = ["c_thiele_innes", "h_thiele_innes", "center_of_mass_velocity"]
_PLANETARY = [*_FIRST, "period", "eccentricity", "t_periastron"]
# The order of `corr_vec` in each solution type that has an orbit on the sky. A source's rows rest
# on the same transits, so only the first of these that it has is used.
ORDERS = {
    "OrbitalTargetedSearchValidated": _PLANETARY,
    "OrbitalAlternativeValidated": _PLANETARY,
    "AstroSpectroSB1": [*_FIRST, *_OF_VELOCITIES, *ELEMENTS[-3:]],
    "Orbital": [*_FIRST, *ELEMENTS[-3:]],
    "OrbitalTargetedSearch": _PLANETARY,
    "OrbitalAlternative": _PLANETARY,
}
_TYPE = "nss_solution_type"
COLUMNS = ["source_id", _TYPE, *ELEMENTS, *(f"{name}_error" for name in ELEMENTS), "corr_vec"]
# A pseudo-circular solution holds these fixed.
_FIXED = ("g_thiele_innes", "c_thiele_innes", "eccentricity")
# A column that gives each of them away.
_OTHER_LAYOUTS = {
    "correlations": "the layout of Gaia DR4, whose correlations are of other elements",
    "solution_type": "the layout of Gaia DR4, whose correlations are of other elements",
    "nssmodel": "VizieR's layout",
    "accel_ra": "Gaia's table of accelerations, which holds no orbit",
    "centroid_pos_al": "epoch astrometry, which belongs in gaia_epochs_file",
}
# Correlations are stored in single precision, and their matrix can be nearly singular.
_LEAST_EIGENVALUE, _IMPOSSIBLE_EIGENVALUE = 1e-7, -1e-3


def read_gaia_orbit(path: Path, gaia_id: str | None) -> pd.DataFrame | None:
    """Return one line for each of the `ELEMENTS`, or None if the source has no orbit on the sky.

    The columns are `value`, `covariance`, `gaia_id` and `solution_type`. An element that was held
    fixed has no variance. Raises InputError.
    """
    table = gaia_table(path, _TYPE, gaia_id)
    places = _places(table)
    types = [cell.strip() for cell in table.texts(places[_TYPE])]
    if len(types) > 1 and source_column(table) is None:
        raise InputError(f"{path} has several rows, and no column source_id to tell them by.")
    rows, gaia_id = rows_of_source(table, len(types), gaia_id)
    for row in rows:
        if types[row] not in ORDERS and not re.match(r"SB[12]|Eclipsing|$", types[row]):
            known = f"roemer knows DR3's {', '.join(sorted(ORDERS))}"
            raise InputError(f"{path} has the solution type {types[row]}, and {known}.")
    chosen = next((row for kind in ORDERS for row in rows if types[row] == kind), None)
    if chosen is None:
        return None
    cells = {name: arrays(table, places[name], [chosen])[0] for name in COLUMNS[2:]}
    values, errors = (np.array([cells[n + end][0] for n in ELEMENTS]) for end in ("", "_error"))
    is_circular = not errors[ELEMENTS.index("eccentricity")] > 0
    is_fixed = np.isin(ELEMENTS, _FIXED) & is_circular
    is_sound = np.isfinite(values) & (is_fixed | (errors > 0))
    is_sound[[0, -3, -2]] &= [values[0] > 0, abs(values[-3]) < 1, values[-2] > 0]
    if not is_sound.all():
        name = ELEMENTS[is_sound.argmin()]
        raise InputError(f"{path} has no usable {name}, with its error. Download the row again.")
    errors = np.where(is_fixed, 0, errors)
    correlation = _correlation(cells["corr_vec"], ORDERS[types[chosen]], is_circular, path)
    about = {"gaia_id": gaia_id, "solution_type": types[chosen]}
    covariance = list(correlation * np.outer(errors, errors))
    return pd.DataFrame({"value": values, "covariance": covariance, **about})


def _places(table: Table) -> dict[str, int]:
    """Return the index of each of the `COLUMNS` that is needed, or refuse the layout."""
    keys = list(map(column_key, table.names))
    remedy = "Give rows of gaiadr3.nss_two_body_orbit from ESA's archive, with all their columns."
    if (constants := table.find(_CONSTANTS)) is None or _TYPE not in keys or "correlations" in keys:
        layout = next((name for key, name in _OTHER_LAYOUTS.items() if key in keys), None)
        if layout:
            raise InputError(f"{table.source} has {layout}. {remedy}")
    places = {}
    for name in COLUMNS[1:]:
        # A join with gaia_source repeats the parallax. The orbit's stands beside its other columns.
        repeat = re.compile(rf"(\w+_)?{name}(?!\w*(error|corr))\w*")
        found = [index for index, key in enumerate(keys) if repeat.fullmatch(key)]
        if not found:
            raise InputError(f"{table.source} has no column {name}. {remedy}")
        places[name] = min(found, key=lambda index: abs(index - (constants or 0)))
    return places


def _correlation(vector: Floats, order: list[str], is_circular: bool, path: Path) -> Floats:
    """Return the matrix of the `ELEMENTS` from `corr_vec`, which may be padded."""
    fitted = [index for index, name in enumerate(order) if not (is_circular and name in _FIXED)]
    first, second = np.tril_indices(len(order), -1)
    is_fitted = np.isin(first, fitted) & np.isin(second, fitted)
    own, padding = vector[: first.size], np.nan_to_num(vector[first.size :])
    # Some programs drop the empty places of the elements that were held fixed.
    given = own[is_fitted] if own.size == first.size else own
    if given.size != is_fitted.sum() or padding.any() or not (np.abs(given) <= 1).all():
        raise InputError(
            f"corr_vec in {path} is not the {is_fitted.sum()} correlations that its solution type "
            "has. Download the row again."
        )
    matrix = np.eye(len(order))
    matrix[first[is_fitted], second[is_fitted]] = matrix[second[is_fitted], first[is_fitted]] = (
        given
    )
    wanted = [order.index(name) for name in ELEMENTS]
    power, axes = np.linalg.eigh(matrix[np.ix_(wanted, wanted)])
    if power[0] < _IMPOSSIBLE_EIGENVALUE:
        raise InputError(f"corr_vec in {path} is no matrix of correlations. Download it again.")
    return (axes * power.clip(_LEAST_EIGENVALUE)) @ axes.T
