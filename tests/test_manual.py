"""The manual's links lead somewhere."""

import re


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_has_its_file_and_heading(project):
    links = [
        (page, *link.partition("#")[::2])
        for page in (project / "README.md", *project.glob("docs/*.md"))
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8"))
    ]
    broken = [
        f"{page.name}: {file}#{anchor}"
        for page, file, anchor in links
        if not (target := page.parent / (file or page.name)).exists() or (anchor and anchor not in anchors(target))
    ]
    assert links
    assert not broken
