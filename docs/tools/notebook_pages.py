"""A Sphinx extension for the tutorials, which need real data. One that is not run says so at its top."""

from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

NEEDED_FILES = {
    "tutorial": ["dataCOICOP.rda"],
    "tutorial-pipeline": [*(f"data_2012_{quarter}.bin" for quarter in range(1, 5)), "cbsa-est2013-alldata.csv"],
}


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


def setup(app: Sphinx) -> None:
    app.add_config_value("skipped_tutorials", [], "env")
    app.connect("config-inited", exclude_skipped)
    app.connect("doctree-read", mark_skipped)
