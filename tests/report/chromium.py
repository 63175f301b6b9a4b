"""Headless Chromium, and what the tests and the benchmark ask of the pages in it."""

import shutil

import numpy as np
import pyarrow as pa

from roemer.report.pages.index import index_data
from roemer.report.pages.site import Site

LAPTOP, PHONE = {"width": 1280, "height": 720}, {"width": 360, "height": 640}


def chromium_path():
    return shutil.which("chromium") or shutil.which("chromium-browser")


def launch(driver):
    # The browser's own background requests must not leave the machine either.
    arguments = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    return driver.chromium.launch(executable_path=chromium_path(), args=arguments)


def ready(page):
    """Wait until the page has read the browser's decisions and stored any changes."""
    page.wait_for_load_state()
    page.evaluate(
        """async () => {
            await window.starPage?.ready;
            const decisions = (window.starPage ?? window.index)?.decisions;
            await decisions?.ready;
            await decisions?.stored;
        }"""
    )
    return page


def visit(page, path, query=""):
    page.goto(path.as_uri() + query)
    return ready(page)


def listed(page):
    return page.locator("tbody a").all_text_contents()


def write_pages(folder, table):
    """Write the index of a table, and the page of its first star. Return the index."""
    folders = [name.replace(" ", "") for name in table["target"].to_pylist()]
    site, data = Site(), index_data(table, folders, None)
    first = site.star_page(table.slice(0, 1).to_pylist()[0], folders[0], {})
    (folder / "pages").mkdir()
    for name, text in (site.assets(data) | {f"{folders[0]}.html": first}).items():
        (folder / "pages" / name).write_text(text, "utf-8")
    (folder / "index.html").write_text(site.index_page(data), "utf-8")
    return folder / "index.html"


def repeated(table, numbers):
    """Return the rows in turn, as the stars of these KIC numbers."""
    table = table.take(np.arange(len(numbers)) % table.num_rows)
    return table.set_column(0, "target", pa.array(f"KIC {n}" for n in numbers))
