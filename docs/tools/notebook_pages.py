"""A Sphinx extension for the notebooks. It tidies their output, and marks a tutorial that was not run."""

import re
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

NEEDED_FILES = {
    "tutorial": ["dataCOICOP.rda"],
    "tutorial-pipeline": [*(f"data_2012_{quarter}.bin" for quarter in range(1, 5)), "cbsa-est2013-alldata.csv"],
}
# Where a warning says that it comes from: a temporary file, which stands for the cell.
CELL_FILE = re.compile(r"^\S*ipykernel\S*\.py:\d+: ", re.MULTILINE)


def missing_files(data_home: Path) -> dict[str, list[str]]:
    """By tutorial, the files that it would have to download."""
    missing = {}
    for page, names in NEEDED_FILES.items():
        missing[page] = [name for name in names if not (data_home / name).is_file()]
    return missing


def exclude_skipped(_: Sphinx, config: Config) -> None:
    config.nb_execution_excludepatterns = [f"{page}.md" for page in config.skipped_tutorials if page]


def mark_skipped(app: Sphinx, doctree: nodes.document) -> None:
    if app.env.docname not in app.config.skipped_tutorials:
        return
    notice = nodes.paragraph(
        text="This tutorial was not run when the site was built, so its code is shown without results or pictures. "
        "To download its data and run it, build the site with "
    )
    notice += [nodes.literal(text="./run docs --tutorials run"), nodes.Text(".")]
    doctree.next_node(nodes.section).insert(1, nodes.warning("", notice))


def join_printed_text(_: Sphinx, doctree: nodes.document) -> None:
    """A command's output arrives in pieces that end anywhere. MyST-NB's own merging puts a line break after each."""
    for block in list(doctree.findall(nodes.literal_block)):
        if not {"stream", "stderr"} & set(block["classes"]):
            continue
        text = CELL_FILE.sub("", block.astext())
        previous = block.previous_sibling()
        if isinstance(previous, nodes.literal_block) and previous["classes"] == block["classes"]:
            text = previous.astext() + text
            block.parent.remove(previous)
        block.rawsource = text
        block[:] = [nodes.Text(text)]


def setup(app: Sphinx) -> None:
    app.add_config_value("skipped_tutorials", [], "env")
    app.connect("config-inited", exclude_skipped)
    app.connect("doctree-read", mark_skipped)
    app.connect("doctree-read", join_printed_text)
