"""Every public call has a full docstring, whose examples run and print what they show."""

import doctest
import inspect
import re

import pytest

import latent_entry as le

SECTION = re.compile(r"^(\w+)\n-{3,}\n(.*?)(?=^\w+\n-{3,}\n|\Z)", re.MULTILINE | re.DOTALL)
# The other classes are results, which a user receives and does not construct.
CONSTRUCTED = (le.Model, le.RandomCoefficients)

TOP_LEVEL = {name: getattr(le, name) for name in le.__all__ if name != "datasets"}
TOP_LEVEL |= {f"datasets.{name}": getattr(le.datasets, name) for name in le.datasets.__all__}


def public_calls():
    """A method that several classes inherit is listed once."""
    calls = {}
    for public in TOP_LEVEL.values():
        if inspect.isclass(public) and issubclass(public, Exception):
            continue
        calls[public.__qualname__] = public
        for name, method in inspect.getmembers(public, inspect.isfunction):
            if not name.startswith("_"):
                calls[method.__qualname__] = method
    return calls


CALLS = public_calls()


def run_examples(text, name, names):
    test = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
        test, out=report.append, clear_globs=False
    )
    assert not outcome.failed, "".join(report)
    return test.globs


@pytest.fixture(scope="module")
def shared_names(project):
    """What the examples continue from, as the manual prints it."""
    page = (project / "docs/api.md").read_text(encoding="utf-8")
    return run_examples(re.search(r"```pycon\n(.*?)```", page, re.DOTALL)[1], "api.md", {})


@pytest.mark.parametrize("name", CALLS)
def test_a_public_call_has_parameters_returns_and_examples(name):
    call = CALLS[name]
    sections = dict(SECTION.findall(inspect.cleandoc(call.__doc__ or "")))
    assert ">>> " in sections.get("Examples", "")
    if inspect.isfunction(call) or call in CONSTRUCTED:
        headings = re.findall(r"^\S.*", sections.get("Parameters", ""), re.MULTILINE)
        assert set(re.findall(r"\w+", " ".join(headings))) == set(inspect.signature(call).parameters) - {"self"}
    if inspect.isfunction(call) and call.__annotations__["return"] is not None:
        assert sections.get("Returns", "").strip()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", CALLS)
def test_the_examples_print_what_they_show(name, shared_names):
    text = inspect.cleandoc(CALLS[name].__doc__ or "")
    assert "+SKIP" not in text or "datasets.fetch_" in text, "only a download may be skipped"
    run_examples(text, name, dict(shared_names))


def test_the_reference_has_every_public_name(project):
    pages = "".join(page.read_text(encoding="utf-8") for page in project.glob("docs/reference/*.md"))
    assert set(re.findall(r"\.\. auto\w+:: latent_entry\.([\w.]+)", pages)) == set(TOP_LEVEL)
