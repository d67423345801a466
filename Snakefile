# From airline tickets to a compiled paper. Settings are in config.yaml, the stages in workflow/rules.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/estimation_files.smk"
include: "workflow/rules/airlines/industry.smk"
include: "workflow/rules/model.smk"
include: "workflow/rules/entry.smk"
include: "workflow/rules/pooled.smk"
include: "workflow/rules/demand.smk"
include: "workflow/rules/supply.smk"
include: "workflow/rules/merger.smk"
include: "workflow/rules/robustness.smk"
include: "workflow/rules/extensions.smk"
include: "workflow/rules/montecarlo.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/package.smk"


# Snakemake takes the default target from this file only.
rule paper:
    """The paper, with its tables and figures beside it."""
    default_target: True
    input:
        paper_files,
