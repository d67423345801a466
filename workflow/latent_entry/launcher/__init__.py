"""The command, its display and its forked jobs: all that touches Snakemake's internals."""
