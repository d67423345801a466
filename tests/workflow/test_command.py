"""The `latent-entry` command, and the wheel that installs it."""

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


def test_all_cores_are_the_default_except_on_a_cluster(project):
    assert "all" in snakemake_command(["paper"], project)
    cluster = snakemake_command(["--profile", "slurm"], project)
    assert "--cores" not in cluster and cluster[-1] == str(project / "workflow/profiles/slurm")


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
    assert Path("paper/sections/data.tex.j2").read_bytes() == (project / "paper/sections/data.tex.j2").read_bytes()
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
