# The report: tables, figures and the paper. No rule here computes an estimate.


include: "report_files.smk"


rule write_tables:
    """Each table as LaTeX, and as CSV at full precision."""
    input:
        **results_behind(made_by("write_tables")),
    output:
        exhibit_outputs("write_tables"),
    log:
        f"{LOGS}/write_tables.log",
    benchmark:
        f"{RESULTS}/benchmarks/write_tables.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        code=code("write_tables.py"),
        settings=TEXT_SETTINGS,
        titles=lambda _: exhibit_titles("write_tables"),
    script:
        "../scripts/write_tables.py"


rule draw_figures:
    """Each figure as PDF and as PNG."""
    input:
        **results_behind(made_by("draw_figures")),
    output:
        exhibit_outputs("draw_figures"),
    log:
        f"{LOGS}/draw_figures.log",
    benchmark:
        f"{RESULTS}/benchmarks/draw_figures.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code("draw_figures.py"),
        settings=BRIEF_SETTINGS,
        titles=lambda _: exhibit_titles("draw_figures"),
    script:
        "../scripts/draw_figures.py"


use rule write_tables as write_robustness_tables with:
    input:
        **results_behind(made_by("write_robustness_tables")),
    output:
        exhibit_outputs("write_robustness_tables"),
    log:
        f"{LOGS}/write_robustness_tables.log",
    benchmark:
        f"{RESULTS}/benchmarks/write_robustness_tables.tsv"
    params:
        code=code("write_tables.py"),
        settings=BRIEF_SETTINGS,
        titles=lambda _: exhibit_titles("write_robustness_tables"),


use rule write_tables as write_montecarlo_tables with:
    input:
        **results_behind(made_by("write_montecarlo_tables")),
    output:
        exhibit_outputs("write_montecarlo_tables"),
    log:
        f"{LOGS}/write_montecarlo_tables.log",
    benchmark:
        f"{RESULTS}/benchmarks/write_montecarlo_tables.tsv"
    params:
        code=code("write_tables.py"),
        settings=BRIEF_SETTINGS,
        titles=lambda _: exhibit_titles("write_montecarlo_tables"),


use rule draw_figures as draw_robustness_figures with:
    input:
        **results_behind(made_by("draw_robustness_figures")),
    output:
        exhibit_outputs("draw_robustness_figures"),
    log:
        f"{LOGS}/draw_robustness_figures.log",
    benchmark:
        f"{RESULTS}/benchmarks/draw_robustness_figures.tsv"
    params:
        code=code("draw_figures.py"),
        settings=BRIEF_SETTINGS,
        titles=lambda _: exhibit_titles("draw_robustness_figures"),


use rule write_tables as write_merger_tables with:
    input:
        **results_behind(made_by("write_merger_tables")),
    output:
        exhibit_outputs("write_merger_tables"),
    log:
        f"{LOGS}/write_merger_tables.log",
    benchmark:
        f"{RESULTS}/benchmarks/write_merger_tables.tsv"
    params:
        code=code("write_tables.py"),
        settings=BRIEF_SETTINGS | MERGER_SETTINGS,
        titles=lambda _: exhibit_titles("write_merger_tables"),


use rule draw_figures as draw_merger_figures with:
    input:
        **results_behind(made_by("draw_merger_figures")),
    output:
        exhibit_outputs("draw_merger_figures"),
    log:
        f"{LOGS}/draw_merger_figures.log",
    benchmark:
        f"{RESULTS}/benchmarks/draw_merger_figures.tsv"
    params:
        code=code("draw_figures.py"),
        settings=BRIEF_SETTINGS,
        titles=lambda _: exhibit_titles("draw_merger_figures"),


rule render_paper:
    """Fill the templates with this study's numbers."""
    input:
        unpack(text_inputs),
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
        settings=paper_settings,
        compared=COMPARES_MERGER,
        appendices=lambda _: appendices(),
        templates=lambda _: str(TEMPLATES),
        text=template_hashes,
    script:
        "../scripts/render_paper.py"


rule compile_paper:
    """Run LaTeX, with shell escape off."""
    input:
        source=f"{RESULTS}/paper.tex",
        exhibits=lambda _: [f"{RESULTS}/{exhibit.files[0]}" for exhibit in paper_exhibits()],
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
