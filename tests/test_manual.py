"""The manual as it is read outside its site. `./run docs` builds the site, and runs the tutorials."""

import io
import re
import runpy
from contextlib import redirect_stdout

import pytest
import yaml

NUMBER = re.compile(r"-?\d+\.?\d*")


def pages(project):
    return [project / "README.md", *project.glob("docs/**/*.md")]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_has_its_file_and_heading(project):
    links = [(page, link) for page in pages(project) for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))]
    broken = []
    for page, link in links:
        file, _, anchor = link.partition("#")
        target = page.parent / (file or page.name)
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{page.name}: {link}")
    assert links
    assert not broken


def test_every_page_is_in_the_sites_navigation(project):
    docs = project / "docs"
    trees = re.findall(r"```\{toctree\}\n(.*?)```", (docs / "index.md").read_text(encoding="utf-8"), re.DOTALL)
    listed = re.findall(r"^[\w/-]+$", "".join(trees), re.MULTILINE)
    assert {docs / f"{name}.md" for name in [*listed, "index"]} == set(docs.rglob("*.md"))


def test_the_readmes_python_prints_what_it_shows(project):
    readme = (project / "README.md").read_text(encoding="utf-8")
    code, shown = re.search(r"```python\n(.*?)```\n\n```text\n(.*?)```", readme, re.DOTALL).groups()
    with redirect_stdout(io.StringIO()) as output:
        exec(code, {})
    printed = output.getvalue()
    assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split()
    for number, expected in zip(NUMBER.findall(printed), NUMBER.findall(shown), strict=True):
        # A last printed digit may round the other way on another machine.
        last_digit = 0.1 ** len(expected.partition(".")[2] or "00")
        assert float(number) == pytest.approx(float(expected), abs=1.1 * last_digit)


@pytest.fixture(scope="module")
def settings_reference(project):
    return runpy.run_path(str(project / "docs/tools/settings_reference.py"))


def test_a_settings_comments_are_read_with_it(settings_reference):
    text = (
        "# Heading\n\nentry:   # a section\n  # above\n  ridge: 1   # first\n              # second\n"
        "  # an address\n  url: a#b\nseed: 1  # last\n"
    )
    meanings, remarks = settings_reference["read_comments"](text)
    assert meanings == {"entry": "a section", "entry.ridge": "first second", "entry.url": "an address", "seed": "last"}
    assert {key: remark for key, remark in remarks.items() if remark} == {"entry.ridge": "above"}


def test_the_reference_explains_every_setting(project, settings_reference):
    page = "\n\n".join(settings_reference["reference"]())
    schema = yaml.safe_load((project / "workflow/schemas/config.schema.yaml").read_text(encoding="utf-8"))
    for section, rule in schema["properties"].items():
        for key in [f"{section}.{name}" for name in rule.get("properties", ())] or [section]:
            assert re.search(rf"^`{re.escape(key)}[`.]", page, re.MULTILINE), key
    assert "Default: `200`. It takes a whole number (at least 10 and at most 100,000)." in page
