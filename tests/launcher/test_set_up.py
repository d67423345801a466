"""`./run` chooses a Python and an installer. Stand-ins take their places, so nothing is downloaded."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# Answers `run`'s question about its version, and otherwise only says that it was chosen.
PYTHON = """
if [[ $1 == -c ]]; then exec {real} -S -c "import sys; sys.version_info = (3, {minor}); $2"; fi
echo "chosen: 3.{minor}"
exit 7
"""


@pytest.fixture
def machine(project, tmp_path):
    """A copy of the script, and a PATH with only the programs that a test puts there."""
    shutil.copytree(project / "envs", tmp_path / "my project/envs")
    for name in ("run", "pyproject.toml"):
        shutil.copy(project / name, tmp_path / "my project")
    (tmp_path / "bin").mkdir()
    for name in ("bash", "dirname", "id"):
        (tmp_path / "bin" / name).symlink_to(shutil.which(name))
    add_program(tmp_path, "tectonic", "")
    return tmp_path


def add_program(machine, name, text):
    path = machine / "bin" / name
    path.write_text(f"#!{shutil.which('bash')}\n{text}\n")
    path.chmod(0o755)


def run(machine, **variables):
    environment = {"PATH": str(machine / "bin"), "PIP_CONFIG_FILE": "/dev/null", **variables}
    done = subprocess.run(["bash", "run"], cwd=machine / "my project", env=environment, capture_output=True, text=True)
    return done.stdout + done.stderr


@pytest.mark.parametrize(
    ("installed", "named", "outcome"),
    [
        ({"python3": 14, "python3.12": 12}, "", "chosen: 3.12"),
        ({"python3": 9, "python3.14": 14}, "", "chosen: 3.14"),
        ({"python3": 11, "python3.14": 14}, "python3.14", "chosen: 3.14"),
        ({"python3": 10}, "", "needs Python 3.11, 3.12 or 3.13"),
        ({"python3": 11}, "pyhton", "PYTHON names pyhton, and there is no such program"),
        ({"python3": 11, "old": 9}, "old", "PYTHON names old, which is not a working Python 3.11"),
    ],
)
def test_the_choice_of_python(machine, installed, named, outcome):
    for name, minor in installed.items():
        add_program(machine, name, PYTHON.format(real=sys.executable, minor=minor))
    (line,) = run(machine, PYTHON=named).splitlines()
    assert outcome in line


def test_uv_gets_pips_index_and_a_failed_set_up_with_another_python_is_replaced(machine):
    venv = machine / "my project/.venv"
    (venv / "bin").mkdir(parents=True)
    add_program(machine, "other", PYTHON.format(real=sys.executable, minor=12))
    (venv / "bin/python").symlink_to(machine / "bin/other")
    add_program(machine, "uv", f'echo "$UV_INDEX_URL $*" >>"{machine}/calls"')
    (machine / "latent_entry.py").write_text("print('the workflow runs')")
    variables = {"PYTHON": sys.executable, "PYTHONPATH": str(machine), "PIP_INDEX_URL": "file:///our/mirror"}

    assert run(machine, **variables).startswith("the workflow runs\nInstalling the pinned packages")
    assert (venv / "bin/python").resolve() == Path(sys._base_executable).resolve()
    calls = (machine / "calls").read_text()
    pins = calls.splitlines()[0]
    assert pins.startswith("file:///our/mirror pip install") and "--only-binary=:all:" in pins

    assert run(machine, **variables) == "the workflow runs\n"
    assert (machine / "calls").read_text() == calls


@pytest.fixture
def install(project):
    """The installer's global names."""
    specification = importlib.util.spec_from_file_location("install", project / "envs/install.py")
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return vars(module)


def test_pips_settings_are_translated_in_their_order_of_precedence(install, tmp_path):
    listing = [
        ":env:.cert='/ours.pem'",
        "global.cert='/theirs.pem'",
        "install.index-url='file:///a?b=c'",
        "global.index-url='file:///overridden'",
        "download.proxy='not for installing'",
        "global.extra-index-url='\\nfile:///x\\nfile:///y'",
        f"global.find-links='{tmp_path} {tmp_path}/gone'",
    ]
    assert install["uv_variables"](install["pip_settings"]("\n".join(listing))) == {
        "SSL_CERT_FILE": "/ours.pem",
        "UV_INDEX_URL": "file:///a?b=c",
        "UV_EXTRA_INDEX_URL": "file:///x file:///y",
        "UV_INDEX_STRATEGY": "unsafe-best-match",
        "UV_FIND_LINKS": str(tmp_path),
    }


def test_a_python_that_needs_a_compiler_is_refused_at_once_without_one(install, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.setitem(install, "VERSION", (3, 13))
    assert "--no-binary=immutables" not in install["binary_options"]()
    monkeypatch.setitem(install, "VERSION", (3, 14))
    with pytest.raises(install["SetUpError"], match=r"no C compiler.*PYTHON=python3\.13"):
        install["binary_options"]()


@pytest.mark.parametrize(
    ("printed", "cause"),
    [("", "no ready-made wheel"), ("WARNING: Retrying (Retry(total=0))\n", "could not be reached")],
)
def test_a_missing_wheel_is_told_from_a_missing_network(install, printed, cause):
    done = subprocess.CompletedProcess([], 1, "", f"{printed}ERROR: No matching distribution found for numpy==2")
    assert cause in install["pip_failure"](done).splitlines()[-1]
