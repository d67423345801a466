"""The earlier name of `python -m latent_entry.montecarlo`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("latent_entry.montecarlo", run_name="__main__")
