"""Set up .venv from the pins, with uv where it can be had and pip otherwise. `./run` calls this before every run.

The arguments are the extras to add. It runs before anything is installed, so it uses the standard library only.
"""

import ast
import os
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
VENV = PROJECT / ".venv"
PYTHON = VENV / "bin/python"
PINS = PROJECT / "envs/requirements.txt"
UV = "uv==0.13.15"
VERSION = sys.version_info[:2]
# `run` prefers the versions up to the same one.
LATEST_WITH_WHEELS = (3, 13)
MAY_COMPILE = "LATENT_ENTRY_COMPILE"
OTHER_PYTHON = (
    "Name Python 3.11, 3.12 or 3.13, as in `PYTHON=python3.13 ./run`. With uv, `uv python install 3.13` fetches one."
)
# uv reads neither pip's files nor its variables.
UV_VARIABLES = {
    "index-url": ["UV_INDEX_URL"],
    "extra-index-url": ["UV_EXTRA_INDEX_URL"],
    "find-links": ["UV_FIND_LINKS"],
    "trusted-host": ["UV_INSECURE_HOST"],
    "constraint": ["UV_CONSTRAINT"],
    "cert": ["SSL_CERT_FILE"],
    "client-cert": ["SSL_CLIENT_CERT"],
    "proxy": ["HTTPS_PROXY", "HTTP_PROXY"],
}


class SetUpError(Exception):
    """Its message says what went wrong, and what to do."""


def main(extras: list[str]) -> int:
    try:
        set_up(extras)
    except (SetUpError, OSError) as error:
        say(f"Error: {error}")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def set_up(extras: list[str]) -> None:
    """A receipt is written last and names this folder, so a broken or moved environment is set up again."""
    installer = Installer()
    receipt = VENV / "receipt"
    wanted = receipt_for(PINS, PROJECT / "pyproject.toml")
    if not (is_made_from_this_python() and read(receipt) == wanted):
        options = binary_options()
        say(f"Installing the pinned packages into .venv with Python {VERSION[0]}.{VERSION[1]}, once.")
        make_environment(has_moved=read(receipt).partition("\n")[0] not in ("", str(PROJECT)))
        receipt.unlink(missing_ok=True)
        installer.install_pins(PINS, options)
        installer.install(["--no-deps", "--no-build-isolation", "--editable", str(PROJECT)])
        receipt.write_text(wanted, encoding="utf-8")
    for extra in extras:
        more = PROJECT / f"envs/requirements-{extra}.txt"
        receipt = VENV / f"receipt-{extra}"
        if read(receipt) != receipt_for(PINS, more):
            say(f"Adding the pinned packages of the extra '{extra}' to .venv, once.")
            installer.install(["--requirement", str(more), "--requirement", str(PINS), *binary_options(quietly=True)])
            receipt.write_text(receipt_for(PINS, more), encoding="utf-8")


def receipt_for(*files: Path) -> str:
    return f"{PROJECT}\n" + "".join(map(read, files))


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8") if path.is_file() else ""


def base_python() -> Path:
    """The interpreter behind this one, which may itself run in a virtual environment."""
    return Path(getattr(sys, "_base_executable", sys.executable)).resolve()


def is_made_from_this_python() -> bool:
    # The version counts too, since an upgrade of the system can replace the interpreter under the same name.
    has_library = (VENV / f"lib/python{VERSION[0]}.{VERSION[1]}").is_dir()
    return has_library and PYTHON.exists() and (PYTHON.resolve() == base_python() or Path(sys.prefix) == VENV)


def make_environment(has_moved: bool) -> None:
    """One that is sound is kept, with whatever the user has added to it."""
    if is_made_from_this_python() and not has_moved:
        return
    done = execute([base_python(), "-m", "venv", "--clear", "--without-pip", VENV])
    if done.returncode:
        raise SetUpError(f"{base_python()} cannot make a virtual environment:\n{last_lines(done)}")


def binary_options(quietly: bool = False) -> list[str]:
    """Take ready-made wheels only, since compiling NumPy or Arrow takes long and mostly fails."""
    if os.environ.get(MAY_COMPILE):
        return []
    from_source = ["connection-pool"]  # It has no wheel, and is plain Python.
    if VERSION > LATEST_WITH_WHEELS:
        if not can_compile():
            raise SetUpError(
                f"With Python {VERSION[0]}.{VERSION[1]}, the package immutables has to be compiled, "
                f"and there is no C compiler or no Python.h. {OTHER_PYTHON}"
            )
        if not quietly:
            say("With this Python, the small package immutables has to be compiled.")
        from_source.append("immutables")
    return ["--only-binary=:all:", *(f"--no-binary={name}" for name in from_source)]


def can_compile() -> bool:
    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc"
    return bool(shutil.which(compiler.split()[0])) and Path(sysconfig.get_path("include"), "Python.h").is_file()


class Installer:
    """uv until it fails, and pip from then on."""

    def __init__(self) -> None:
        self._uv: list[str | Path] | None = None
        self._environment = dict(os.environ)
        self._has_looked = False

    def install_pins(self, pins: Path, options: list[str]) -> None:
        arguments = ["--requirement", str(pins), *options]
        if self._try_uv(arguments):
            # So that `.venv/bin/pip install` works as people expect.
            if not has_pip():
                self._try_uv([str(bundled_pip() or "pip")])
            return
        # pip takes one package at a time, so four share the pins. The last call adds or reports what they miss.
        lines = [line for line in read(pins).splitlines() if line[:1].isalpha()]
        pip = installed_pip()
        shares = [[*pip, "--no-deps", *options, *lines[first::4]] for first in range(4)]
        with ThreadPoolExecutor(len(shares)) as pool:
            pool.map(execute, shares)
        self.install(arguments)

    def install(self, arguments: list[str]) -> None:
        if self._try_uv(arguments):
            return
        done = execute([*installed_pip(), *arguments])
        if done.returncode:
            raise SetUpError(pip_failure(done))

    def _try_uv(self, arguments: list[str]) -> bool:
        if not self._has_looked:
            self._has_looked = True
            self._find_uv()
        if self._uv is None:
            return False
        done = execute([*self._uv, *arguments], self._environment)
        if done.returncode:
            reason = next(iter(done.stderr.strip().splitlines()), "no message")
            say(f"uv failed ({reason}), so pip takes over.")
            self._uv = None
        return not done.returncode

    def _find_uv(self) -> None:
        pip = any_pip()
        program = shutil.which("uv", path=os.pathsep.join([str(VENV / "bin"), os.environ.get("PATH", "")]))
        with ThreadPoolExecutor(1) as pool:
            listing = pool.submit(execute, [*pip, "config", "list"]) if pip else None
            if pip and not program:
                fetched = execute([*pip, "install", "--no-input", "--retries=1", "--only-binary=:all:", UV])
                program = None if fetched.returncode else str(VENV / "bin/uv")
        if not program:
            return
        settings = pip_settings(listing.result().stdout if listing else "")
        self._environment = uv_variables(settings) | self._environment
        self._uv = [program, "pip", "install", "--quiet", "--python", PYTHON]
        if settings.get("no-index", "").lower() in ("1", "true", "yes", "on"):
            self._uv.append("--no-index")


def pip_settings(listing: str) -> dict[str, str]:
    """From `pip config list`. Variables override the section of the command, and that the global one."""
    sections: dict[str, dict[str, str]] = {"global": {}, "install": {}, ":env:": {}}
    for line in listing.splitlines():
        key, _, value = line.partition("=")
        section, _, name = key.partition(".")
        if section in sections:
            sections[section][name] = ast.literal_eval(value)
    return sections["global"] | sections["install"] | sections[":env:"]


def uv_variables(settings: dict[str, str]) -> dict[str, str]:
    """As variables and not options, since an index's address may hold a password."""
    variables: dict[str, str] = {}
    for name, targets in UV_VARIABLES.items():
        value = settings.get(name, "").strip()
        if name in ("extra-index-url", "trusted-host", "constraint"):
            value = " ".join(value.split())
        elif name == "find-links":
            # pip passes over a folder that is not there, and uv would stop at it.
            value = ",".join(place for place in value.split() if "://" in place or Path(place).exists())
        if value:
            variables |= dict.fromkeys(targets, value)
    if "UV_EXTRA_INDEX_URL" in variables:
        variables["UV_INDEX_STRATEGY"] = "unsafe-best-match"  # As pip does: look for a version in every index.
    return variables


def has_pip() -> bool:
    return any(VENV.glob("lib/python*/site-packages/pip"))


def bundled_pip() -> Path | None:
    """The wheel that comes with Python. pip runs from inside it, which spares the seconds of installing it first."""
    folders = [sysconfig.get_config_var("WHEEL_PKG_DIR"), Path(sysconfig.get_path("stdlib"), "ensurepip/_bundled")]
    for folder in filter(None, folders):
        for wheel in Path(folder).glob("pip-*.whl"):
            return wheel
    return None


def any_pip() -> list[str | Path]:
    if has_pip():
        return [PYTHON, "-m", "pip"]
    wheel = bundled_pip()
    return [PYTHON, wheel / "pip"] if wheel else []


def installed_pip() -> list[str | Path]:
    if not has_pip() and execute([PYTHON, "-m", "ensurepip", "--default-pip"]).returncode:
        raise SetUpError(f"{base_python()} comes without pip. On Debian and Ubuntu, install python3-venv.")
    # Most modules are never imported, so Python compiles the others on first use.
    return [PYTHON, "-m", "pip", "install", "--quiet", "--no-input", "--no-compile"]


def pip_failure(done: subprocess.CompletedProcess[str]) -> str:
    message = f"The packages could not be installed. pip says:\n{last_lines(done)}"
    was_unreachable = any(sign in done.stderr for sign in ("Retrying (", "Could not fetch URL"))
    if was_unreachable:
        return f"{message}\nThe package index could not be reached. `pip config list` shows where pip looks."
    if "No matching distribution" in done.stderr:
        return (
            f"{message}\nThe index has no ready-made wheel of it for Python {VERSION[0]}.{VERSION[1]} on "
            f"{sysconfig.get_platform()}. {OTHER_PYTHON} Or let pip compile, with `{MAY_COMPILE}=1 ./run`."
        )
    return message


def execute(command: list[str | Path], environment: dict[str, str] | None = None) -> subprocess.CompletedProcess[str]:
    environment = dict(environment or os.environ, PIP_DISABLE_PIP_VERSION_CHECK="1")
    # Packages found there would count as installed.
    environment.pop("PYTHONPATH", None)
    return subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace", check=False)


def last_lines(done: subprocess.CompletedProcess[str]) -> str:
    lines = (done.stderr or done.stdout).strip().splitlines()
    return "\n".join(f"  {line[:300]}" for line in lines[-8:])


def say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
