# Robustness: each variant runs the main study's rules from the first stage that it changes.

COMPARED = {NAME: {"name": "baseline", "label": "Baseline"}, **STUDIES.variants}


rule collect_robustness:
    """The main study and its variants in one table."""
    input:
        demand=[f"results/{study}/demand.csv" for study in COMPARED],
        elasticities=[f"results/{study}/elasticities.csv" for study in COMPARED],
        entry_fit=[f"results/{study}/entry_fit.csv" for study in COMPARED],
    output:
        f"{RESULTS}/robustness.csv",
    log:
        f"{LOGS}/collect_robustness.log",
    benchmark:
        f"{RESULTS}/benchmarks/collect_robustness.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=10,
    params:
        code=code("collect_robustness.py"),
        firm=STUDIES.specification(NAME).naming.firm,
        variants=[(variant["name"], variant.get("label", variant["name"])) for variant in COMPARED.values()],
    script:
        "../scripts/collect_robustness.py"


rule robustness:
    """Estimate the variants. The paper has them as an appendix from then on."""
    input:
        f"{RESULTS}/robustness.csv",
