# The report: tables, figures and the paper. No rule here computes an estimate.

from latent_entry.report.plan import plan_report

PRESENTATION = or_stop(INDUSTRY.presentation, CONFIG)
REPORT = or_stop(plan_report, STUDIES, PRESENTATION, INPUTS.first_steps(NAME), PROJECT, RUN.targets)

# write_tables, and its like for each appendix, such as write_merger_tables.
for RULE in REPORT.rules("table"):

    rule:
        """Each table as LaTeX, and as CSV at full precision."""
        name:
            RULE
        input:
            **REPORT.behind(REPORT.made_by(RULE)),
        output:
            [f"{RESULTS}/{exhibit.files[0]}" for exhibit in REPORT.made_by(RULE)],
            [report(**REPORT.browsed(exhibit)) for exhibit in REPORT.made_by(RULE)],
        log:
            f"{LOGS}/{RULE}.log",
        benchmark:
            f"{RESULTS}/benchmarks/{RULE}.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=500,
            runtime=5,
        params:
            code=code("write_tables.py"),
            job=partial(REPORT.job, RULE),
        script:
            "../scripts/write_tables.py"


for RULE in REPORT.rules("figure"):

    rule:
        """Each figure as PDF and as PNG."""
        name:
            RULE
        input:
            **REPORT.behind(REPORT.made_by(RULE)),
        output:
            [f"{RESULTS}/{exhibit.files[0]}" for exhibit in REPORT.made_by(RULE)],
            [report(**REPORT.browsed(exhibit)) for exhibit in REPORT.made_by(RULE)],
        log:
            f"{LOGS}/{RULE}.log",
        benchmark:
            f"{RESULTS}/benchmarks/{RULE}.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=1000,
            runtime=5,
        params:
            code=code("draw_figures.py"),
            job=partial(REPORT.job, RULE),
        script:
            "../scripts/draw_figures.py"


rule render_paper:
    """Fill the templates with this study's numbers."""
    input:
        unpack(REPORT.text_inputs),
    output:
        f"{RESULTS}/paper.tex",
    log:
        f"{LOGS}/render_paper.log",
    benchmark:
        f"{RESULTS}/benchmarks/render_paper.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        code=code("render_paper.py"),
        job=REPORT.text_job,
    script:
        "../scripts/render_paper.py"


rule compile_paper:
    """Run LaTeX, with shell escape off."""
    input:
        source=f"{RESULTS}/paper.tex",
        exhibits=REPORT.included_files,
    output:
        report(f"{RESULTS}/paper.pdf", caption="../report/paper.rst", category="Paper", labels={"file": "paper.pdf"}),
    log:
        f"{LOGS}/compile_paper.log",
    benchmark:
        f"{RESULTS}/benchmarks/compile_paper.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=10,
    params:
        code=code("compile_paper.py"),
    script:
        "../scripts/compile_paper.py"
