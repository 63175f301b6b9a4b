"""How long the pages of a very large catalogue take to answer, in Chromium."""

import time

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tests.benchmark.measure import print_table, snakemake
from tests.report.chromium import LAPTOP, launch, repeated, visit, write_pages

N_STARS, N_RUNS = 100_000, 5
# Each changes the index, and is timed until the browser has painted the result.
_ACTIONS = {
    "Sort by period": "document.querySelector('[data-column=period_d]').click()",
    "Sort by name": "document.querySelector('[data-column=target]').click()",
    "Search": "set('search', 'kic 0012')",
    "Clear the search": "set('search', '')",
    "Filter by status": "set('status', 'binary')",
    "Filter by decision": "set('decision', '-')",
}
_TIMED = """async () => {
    const set = (id, value) => Object.assign(byId(id), { value }).dispatchEvent(new Event("input"));
    const start = performance.now();
    %s;
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return (performance.now() - start) / 1000;
}"""


def large_index(folder):
    from playwright.sync_api import sync_playwright

    folder.mkdir()
    snakemake(folder, cores=2, config=["targets=null"])
    table, seconds = _catalogue(folder / "results/catalogue.parquet"), {}
    index = write_pages(folder, table)
    star = next((folder / "pages").glob("*.html"))
    with sync_playwright() as driver:
        page = launch(driver).new_page(viewport=LAPTOP)
        for _ in range(N_RUNS):
            for name, path in [("Open a star's page", star), ("Open the index", index)]:
                start = time.perf_counter()
                visit(page, path, "?sort=ecc")
                seconds.setdefault(name, []).append(time.perf_counter() - start)
            for name, action in _ACTIONS.items():
                seconds.setdefault(name, []).append(page.evaluate(_TIMED % action))
    rows = [[name, f"{np.median(each):.2f}", f"{max(each):.2f}"] for name, each in seconds.items()]
    title = f"The pages of {N_STARS:,} stars; the index has {index.stat().st_size / 1e6:.0f} MB"
    print_table(title, ["Action", "Median s", "Slowest s"], rows)


def _catalogue(demonstration):
    """Return its rows many times over, with names and elements in no order. Most are binaries."""
    random = np.random.default_rng(0)
    table = repeated(pq.read_table(demonstration), random.choice(10**8, N_STARS, replace=False) + 1)
    for name in ("period_d", "a1sini_s", "ecc", "mass_function_msun"):
        values = table[name].to_numpy() * random.uniform(0.1, 1, N_STARS)
        table = table.set_column(
            table.column_names.index(name), name, pa.array(values, from_pandas=True)
        )
    return table
