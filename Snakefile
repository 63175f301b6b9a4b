# roemer: binary orbits from the light-travel delays of pulsating stars.
#
# Every setting and its default is in config.yaml. Yours, from --configfile or --config, are laid
# over them.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/asking.smk"
include: "workflow/rules/reruns.smk"
include: "workflow/rules/lightcurves.smk"
include: "workflow/rules/delays.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/orbits.smk"
include: "workflow/rules/occurrence.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/survey.smk"
include: "workflow/rules/hooks.smk"
include: "workflow/rules/workarounds.smk"


rule all:
    """Build the catalogue and its pages or, in a batch before the last, its stars."""
    default_target: True
    input:
        final_files,
    localrule: True
