"""From airline tickets to a compiled paper. Settings are in config.yaml, the stages in workflow/rules."""

from snakemake.utils import min_version

min_version("9.6")


configfile: workflow.basedir + "/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/sources.smk"
include: "workflow/rules/markets.smk"
include: "workflow/rules/entry.smk"
include: "workflow/rules/demand.smk"
include: "workflow/rules/supply.smk"
include: "workflow/rules/robustness.smk"
