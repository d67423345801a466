"""The `latent-entry` command, and the wheel that installs it."""

import errno
import os
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from snakemake.cli import parse_args

from latent_entry.cli import main
from latent_entry.launcher.arguments import snakemake_command
from latent_entry.launcher.targets import targets
from latent_entry.pipeline import locks
from latent_entry.replication.code import code_files


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    folder = tmp_path / "my paper"
    folder.mkdir()
    monkeypatch.chdir(folder)


def understood(line, project):
    """The options as Snakemake itself reads them."""
    command = snakemake_command(line.split(), project)
    return parse_args(command[command.index("snakemake") + 1 :])[1]


@pytest.mark.parametrize(
    "line",
    [
        "routes --configfile a.yaml b.json --config seed=1 name=x -c 3",
        "--cores 3 --config seed=1 name=x --configfile a.yaml b.json routes",
        "--configfile=a.yaml --config seed=1 --cores=3 --configfile b.json --config name=x routes",
    ],
)
def test_targets_may_stand_anywhere_and_settings_add_up(project, line):
    for name in ("config.yaml", "a.yaml", "b.json"):
        Path(name).write_text('{"seed": 1}')
    options = understood(line, project)
    assert list(options.targets) == ["routes"]
    assert options.configfile == [Path("a.yaml"), Path("b.json")]
    assert (options.config, options.cores) == (["seed=1", "name=x"], 3)


def test_all_cores_are_the_default_except_on_a_cluster(project, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(Path.cwd()))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(Path.cwd()))
    Path("slurm").mkdir()  # For logs, and no profile.
    assert "all" in snakemake_command(["paper"], project)
    cluster = snakemake_command(["--profile", "slurm"], project)
    assert "--cores" not in cluster and cluster[-1] == str(project / "workflow/profiles/slurm")


@pytest.mark.skipif(sys.platform != "linux", reason="the places of profiles are Linux's")
@pytest.mark.parametrize("place", ["XDG_CONFIG_HOME", "XDG_CONFIG_DIRS"])
def test_a_users_or_sites_own_profile_comes_before_ours(project, tmp_path, monkeypatch, place):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(Path.cwd()))
    monkeypatch.setenv(place, str(tmp_path))
    (tmp_path / "snakemake/slurm").mkdir(parents=True)
    (tmp_path / "snakemake/slurm/config.v8+.yaml").write_text("jobs: 7\n")
    assert int(understood("--profile slurm", project).jobs) == 7


def test_the_help_lists_the_targets_and_no_other_rule(project):
    listed = list(targets(project))
    assert listed[0] == "paper"
    assert {"routes", "markets", "frame", "demand", "merger", "robustness", "montecarlo", "package"} <= set(listed)
    assert not [name for name in listed if (project / f"workflow/scripts/{name}.py").exists()]


def test_plain_snakemake_reads_the_studys_own_settings_and_keeps_their_text(project):
    Path("config.yaml").write_text("name: 2012_1\nseed: 3\n")
    command = [sys.executable, "-m", "snakemake", "routes", "-n", "-s", project / "Snakefile", "--config", "seed=4"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "data/2012_1/routes.parquet" in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "--configfile", "lost.yaml"], "lost.yaml is not a file"),
        (["run", "--configfile", "torn.yaml"], "torn.yaml, line 2"),
        (["replicate"], "not a replication package"),
    ],
)
def test_a_mistake_is_named(capsys, words, message):
    Path("torn.yaml").write_text("seed: 1\nentry: {types: [2}\n")
    assert main(words) == 1
    assert message in capsys.readouterr().err


def test_init_adds_what_is_missing_and_overwrites_nothing(project, capsys):
    Path("paper").mkdir()
    for name in ("config.yaml", "paper/paper.tex.j2"):
        Path(name).write_text("mine")
    assert main(["init"]) == 0
    assert Path("config.yaml").read_text() == Path("paper/paper.tex.j2").read_text() == "mine"
    assert Path("paper/sections/method.tex.j2").read_bytes() == (project / "paper/sections/method.tex.j2").read_bytes()
    assert capsys.readouterr().out.count("kept ") == 2


@pytest.mark.parametrize("holder", ["a live run", "another machine"])
def test_a_lock_that_may_be_in_use_is_left_alone(holder):
    locks.LOCKS.mkdir(parents=True)
    if holder == "a live run":
        locks.clear_stale_locks()
    else:
        locks.RUNS.write_text("another-machine\n")
    (locks.LOCKS / "0.output.lock").touch()
    locks.clear_stale_locks()
    assert (locks.LOCKS / "0.output.lock").exists()


@pytest.mark.parametrize("is_alive", [True, False])
def test_without_flock_a_lock_goes_with_its_process(monkeypatch, is_alive):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(locks.fcntl, "flock", unsupported)
    locks.clear_stale_locks()
    locks.LOCKS.mkdir()
    (locks.LOCKS / "0.output.lock").touch()
    monkeypatch.setattr(locks.psutil, "pid_exists", lambda process: is_alive and process == os.getpid())
    locks.clear_stale_locks()
    assert (locks.LOCKS / "0.output.lock").exists() == is_alive


def test_the_wheel_alone_runs_the_settings_that_init_wrote(project, tmp_path):
    sdists, wheels = (
        pytest.importorskip(f"hatchling.builders.{kind}", reason="needs hatchling") for kind in ("sdist", "wheel")
    )
    # By way of the source archive, as `python -m build` goes.
    options = {"directory": str(tmp_path), "versions": ["standard"]}
    with tarfile.open(next(sdists.SdistBuilder(str(project)).build(**options))) as sdist:
        sdist.extractall(tmp_path / "source", filter="data")
    site = tmp_path / "site packages"
    with zipfile.ZipFile(next(wheels.WheelBuilder(str(*tmp_path.glob("source/*"))).build(**options))) as wheel:
        wheel.extractall(site)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    assert "latent-entry = latent_entry.cli:main" in next(site.glob("*/entry_points.txt")).read_text()
    python("-m", "latent_entry", "init")
    settings = Path("config.yaml").read_text(encoding="utf-8")
    assert settings == (project / "config.yaml").read_text(encoding="utf-8")
    Path("config.yaml").write_text(settings.replace("source: simulated", "source: routes", 1), encoding="utf-8")
    rows = "".join(f"{year},{quarter},ATL,BOS,DL,100,{year}\n" for year in (2012, 2013) for quarter in (1, 2, 3, 4))
    Path("fares.csv").write_text("year,quarter,origin,dest,carrier,passengers,fare\n" + rows)
    output = python("-m", "latent_entry", "run", "--config", "inputs={routes: fares.csv}", "routes", "--full-log")
    assert str(site) in output
    assert pd.read_parquet("data/routes/routes.parquet")["fare"].tolist() == [2012] * 4 + [2013] * 4

    listing = (
        "from latent_entry.pipeline.launch import project_folder as root; from latent_entry.replication import code;"
        "print(*code.code_files(root(), root() / 'paper'), sep='\\n')"
    )
    assert python("-c", listing).splitlines() == list(code_files(project, project / "paper"))
