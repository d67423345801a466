"""Build the manual as a site, and run its code. Any warning, broken link or failing cell fails the build."""

import argparse
import os
import shutil
import sys
from pathlib import Path

from notebook_pages import missing_files
from sphinx.cmd.build import build_main

from latent_entry.datasets import get_data_home

DOCS = Path(__file__).resolve().parents[1]
BUILD = DOCS.parent / "build/docs"


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run docs", description=__doc__)
    parser.add_argument(
        "--tutorials",
        choices=("auto", "run", "skip"),
        default="auto",
        help="auto runs each tutorial whose real data are at hand; run downloads what is missing (default: auto)",
    )
    choice = parser.parse_args().tutorials

    # A tutorial runs in a folder of its own, where a relative path would name another place.
    data_home = get_data_home().resolve()
    os.environ["LATENT_ENTRY_DATA"] = str(data_home)
    missing = missing_files(data_home)
    skipped = [page for page, files in missing.items() if choice == "skip" or (choice == "auto" and files)]

    # A page's output depends on the library too, which Sphinx does not watch.
    shutil.rmtree(BUILD, ignore_errors=True)
    options = ["--fail-on-warning", "--quiet", "--define", f"skipped_tutorials={','.join(skipped)}"]
    print("Building the manual and running its code. This can take a few minutes.", flush=True)
    status = build_main([*options, "--doctree-dir", str(BUILD / "doctrees"), str(DOCS), str(BUILD / "html")])
    if status:
        return status

    for page in skipped:
        reason = "as you asked" if choice == "skip" else f"because {data_home} lacks {', '.join(missing[page])}"
        print(f"The tutorial docs/{page}.md was NOT RUN, {reason}.")
    if skipped:
        print("`./run docs --tutorials run` downloads the data and runs the tutorials.")
    print(f"Manual: {BUILD / 'html/index.html'}")
    print(f"Notebooks: {BUILD / 'jupyter_execute'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
