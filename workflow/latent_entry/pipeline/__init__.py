"""What the Snakemake workflow needs: settings, files and reruns."""
