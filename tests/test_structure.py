"""Lines that the code keeps to, beyond the import contracts."""

import ast
import re
from collections import Counter

PRIVATE = re.compile("_(?!asdict$)[a-z]")  # A named tuple's _asdict is public.


def test_each_class_has_a_name_of_its_own(project):
    sources = [path.read_text(encoding="utf-8") for path in (project / "workflow/latent_entry").rglob("*.py")]
    names = Counter(name for source in sources for name in re.findall(r"^class ([A-Z]\w*)", source, re.M))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []


def test_the_workflow_reaches_no_private_member(project):
    files = [*(project / "workflow/scripts").rglob("*.py"), *(project / "workflow/latent_entry/jobs").glob("*.py")]
    reached = [
        f"{path.name}: {ast.unparse(node)}"
        for path in files
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and PRIVATE.match(node.attr) and ast.unparse(node.value) != "self"
    ]
    assert files
    assert reached == []


def test_rule_files_hold_rules_and_no_functions(project):
    texts = {path.name: path.read_text(encoding="utf-8") for path in (project / "workflow/rules").rglob("*.smk")}
    assert texts
    assert [name for name, text in texts.items() if not re.search(r"^ *(use )?rule\b", text, re.M)] == []
    assert [name for name, text in texts.items() if re.search(r"^ *def ", text, re.M)] == []
