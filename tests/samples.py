"""Small light curves in the missions' formats, for tests that need no real data."""

import io

import numpy as np
from astropy.io import fits

KEPLER_CADENCE_D = 0.02043359821692
KIC = 1234567
TIC = 7654321


def barycentric(clock_d, amplitude_s=200):
    return clock_d + amplitude_s / 86400 * np.sin(2 * np.pi * clock_d / 372.5)


def signal(time_d):
    return 1e-3 * np.sin(2 * np.pi * 13.7 * time_d)


def as_bytes(hdus):
    stream = io.BytesIO()
    hdus.writeto(stream, checksum=True)
    return stream.getvalue()


def product(time_d, cadence_d, origin_bjd, quality_name, primary, quality=None, table=()):
    flux = 5e4 * (1 + signal(time_d))
    quality = np.zeros(time_d.size) if quality is None else quality
    columns = [
        fits.Column("TIME", "D", f"BJD - {origin_bjd}", array=time_d),
        fits.Column("SAP_FLUX", "E", "e-/s", array=5e4 * (1 + 2 * signal(time_d))),
        fits.Column("PDCSAP_FLUX", "E", "e-/s", array=flux),
        fits.Column(quality_name, "J", array=quality),
    ]
    hdus = fits.HDUList(
        [fits.PrimaryHDU(), fits.BinTableHDU.from_columns(columns), fits.ImageHDU(np.ones((3, 3)))]
    )
    hdus[0].header.update({"NEXTEND": 2, "RA_OBJ": 290.0, "DEC_OBJ": 45.0} | primary)
    hdus[1].header.update(BJDREFI=origin_bjd, BJDREFF=0.0, TIMEDEL=cadence_d)
    hdus[1].header.update({"TIMESYS": "TDB", "TIMEREF": "SOLARSYSTEM"} | dict(table))
    return as_bytes(hdus)


def kepler_times(quarter=1, cadence_d=KEPLER_CADENCE_D, size=500):
    return barycentric(40.123456789 + 90 * quarter + cadence_d * np.arange(size))


def kepler(quarter=1, cadence_d=KEPLER_CADENCE_D, size=500, quality=None, table=(), **keywords):
    primary = {
        "TELESCOP": "Kepler",
        "MISSION": "Kepler",
        "CREATOR": "1 FluxExporter2PipelineModule",
        "KEPLERID": KIC,
        "QUARTER": quarter,
        "FILEVER": "6.1",
    }
    time_d = kepler_times(quarter, cadence_d, size)
    return product(time_d, cadence_d, 2454833, "SAP_QUALITY", primary | keywords, quality, table)


def tess_times(sector=42, cadence_s=120):
    return barycentric(1298.123456789 + 27.4 * sector + cadence_s / 86400 * np.arange(500))


def tess(sector=42, cadence_s=120, **keywords):
    primary = {
        "TELESCOP": "TESS",
        "CREATOR": "1 LightCurveExporterPipelineModule",
        "TICID": TIC,
        "SECTOR": sector,
        "DATA_REL": 60,
        "PROCVER": "spoc-5.0.43-20210918",
    }
    time_d = tess_times(sector, cadence_s)
    return product(time_d, cadence_s / 86400, 2457000, "QUALITY", primary | keywords)


def kepler_name(quarter, kind="llc"):
    return f"kplr{KIC:09d}-{2009 + quarter // 4}{100 + quarter}000000_{kind}.fits"


def qlp_name(sector, version=1):
    return f"hlsp_qlp_tess_ffi_s{sector:04d}-{TIC:016d}_tess_v{version:02d}_llc.fits"


def with_zeros(content, n_bytes):
    middle = len(content) // 2
    return content[:middle] + bytes(n_bytes) + content[middle + n_bytes :]


def without_last_extension(content):
    return content[: content.rindex(b"XTENSION")]
