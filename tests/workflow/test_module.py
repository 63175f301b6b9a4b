"""The workflow inside another one."""

from tests.workflow.survey import Survey, write_star

IMPORTER = """
from roemer.locations import SNAKEFILE

module orbits:
    snakefile: SNAKEFILE
    config: {"targets": "stars.csv", "find_modes": {"max_modes": 2}}
    prefix: "pm"

use rule * from orbits as orbits_*

rule count_rows:
    default_target: True
    input: "pm/results/catalogue.csv"
    output: "rows.txt"
    shell: "wc -l < {input} > {output}"

onstart:
    orbits.start_fork_servers()

onsuccess:
    orbits.print_summary()

onerror:
    orbits.salvage()
"""


def test_a_module_takes_its_own_settings_and_prefix(tmp_path):
    survey = Survey(tmp_path, "target,file\na,a.csv\n", snakefile=tmp_path / "Snakefile")
    survey.snakefile.write_text(IMPORTER)
    survey.results = tmp_path / "pm/results"
    write_star(tmp_path / "a.csv", seed=1)

    printed = survey.run()

    assert (survey.rows()["a"]["status"], survey.rows()["a"]["n_modes"]) == ("binary", 2)
    assert int((tmp_path / "rows.txt").read_text()) == 2
    assert "1  binary" in printed and not (tmp_path / "results").exists()
    # Changes are noticed under the prefix too.
    assert survey.planned() == set()
    write_star(tmp_path / "a.csv", seed=2)
    assert ("orbits_download", "a") in survey.planned()


def test_a_module_salvages_the_rows_after_a_job_has_died(tmp_path):
    survey = Survey(tmp_path, "target,file\na,a.csv\nb,a.csv\n", snakefile=tmp_path / "Snakefile")
    survey.snakefile.write_text(IMPORTER)
    survey.results = tmp_path / "pm/results"
    write_star(tmp_path / "a.csv", seed=1)
    # In the way of a file that the job must write.
    (survey.results / "targets/b/.partial-find_modes.zip").mkdir(parents=True)

    survey.run("--keep-going", succeeds=False)

    assert [row["status"] for row in survey.rows().values()] == ["binary", "failed"]
