"""What a package holds, and what it must not."""

import hashlib
import io
import json
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import yaml

from latent_entry.errors import InputError
from latent_entry.industries.airlines.industry import Airlines
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import write_json
from latent_entry.pipeline.settings import merge
from latent_entry.replication.check import require_inputs
from latent_entry.replication.package import write_package
from latent_entry.replication.study import BuiltStudy
from workflow_runs import OTHERS, needs_tex

DATASETS = ("routes", "history", "airports", "markets", "entrants", "products", "product_estimates", "entry_payoffs")


def unzipped(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def read_csv(content):
    return pd.read_csv(io.BytesIO(content), keep_default_na=False, na_values=[""], engine="pyarrow")


@pytest.fixture(scope="module")
def package(built):
    return unzipped(built / "results/small/package.zip")


def test_the_manifest_lists_every_other_file(package):
    listed = dict(reversed(line.split("  ")) for line in package["MANIFEST.sha256"].decode().splitlines())
    others = {name: content for name, content in package.items() if name != "MANIFEST.sha256"}
    assert listed == {name: hashlib.sha256(content).hexdigest() for name, content in others.items()}
    assert {"LICENSE", "run", "envs/Dockerfile", "expected/paper.tex", "paper/paper.tex.j2"} <= set(listed)
    assert f"\npandas=={pd.__version__}\n" in package["envs/requirements.txt"].decode()


def test_no_file_names_a_folder_of_this_machine(package, small_study, project):
    folders = [str(folder).encode() for folder in (small_study.root, project)]
    assert [name for name, content in package.items() if any(folder in content for folder in folders)] == []


@pytest.mark.parametrize("name", DATASETS)
def test_csv_and_stata_hold_the_built_table_and_the_codebook_each_column(package, built, name):
    table = pd.read_parquet(next(built.glob(f"*/small/{name}.parquet"))).assign(data="simulated data")
    table = table.astype(dict.fromkeys(table.select_dtypes(bool), int))
    codebook = read_csv(package["analysis/codebook.csv"]).query("dataset == @name")
    assert codebook["column"].tolist() == table.columns.tolist()
    with pd.read_stata(io.BytesIO(package[f"analysis/{name}.dta"]), iterator=True) as stata:
        pd.testing.assert_frame_equal(stata.read(), table, check_dtype=False, check_exact=True)
        assert stata.variable_labels() == dict(zip(codebook["column"], codebook["label"], strict=True))
        assert stata.data_label.endswith("(simulated data)")
    guarded = table.replace(OTHERS, f"'{OTHERS}")
    pd.testing.assert_frame_equal(
        read_csv(package[f"analysis/{name}.csv"]), guarded, check_dtype=False, check_exact=True
    )


def test_no_csv_has_a_cell_that_a_spreadsheet_would_run(package):
    texts = {name: content.decode() for name, content in package.items() if name.endswith(".csv")}
    assert OTHERS in texts["expected/entry_frequency.csv"] and OTHERS in texts["analysis/entrants.csv"]
    assert [name for name, text in texts.items() if re.search(r'(^|,)"?=', text, re.MULTILINE)] == []


def test_the_readme_maps_every_exhibit_and_reports_this_runs_measurements(package, built):
    readme = package["README.md"].decode()
    assert "The data are simulated" in readme and "`seed: 2012`" in readme
    rows = re.findall(
        r"^\| (?:Table \d+|Figure \d+|Not in the paper) \|.*`(\S+):(\d+)` \| `(\S+)`, `(\S+)` \|$", readme, re.MULTILINE
    )
    # Two quarters have no entries to backtest on, so the paper has a note in that table's place.
    assert re.findall(r"^\| Not in the paper \|.*`(\S+)` \|$", readme, re.MULTILINE) == ["tables/backtest.csv"]
    exhibits = {name.removeprefix("expected/") for name in package if re.match("expected/(tables|figures)/", name)}
    assert {file for row in rows for file in row[2:]} == exhibits != set()
    for program, line, output, _ in rows:
        assert package[program].decode().splitlines()[int(line) - 1].startswith(f"def {Path(output).stem}(")
    searches = pd.concat(pd.read_csv(file, sep="\t") for file in built.glob("results/small/benchmarks/search_*"))
    assert f"| `search_mixture` | {len(searches)} | {searches['s'].sum():.1f} s |" in readme
    assert "There is no measurement" not in readme


@pytest.fixture
def users_study(built, package, tmp_path, monkeypatch):
    """The built results, as if from a user's route table and a population file that a private mirror sent."""
    folder = tmp_path / "work"
    for name in ("data", "results", "paper"):
        shutil.copytree(built / name, folder / name)
    monkeypatch.chdir(folder)
    monkeypatch.setattr("latent_entry.replication.package.readme_pdf", lambda *_: b"")  # TeX is slow, and tested once.
    monkeypatch.setenv("CENSUS_API_KEY", "key-in-the-environment")
    routes = tmp_path / "private" / "<b>fares|`2012`.csv"
    routes.parent.mkdir()
    routes.write_text("confidential fares")
    address = "http://me:open-sesame@127.0.0.1/acs/{year}?get=NAME&ticket=a-private-ticket"
    download = {"role": "population", "name": "acs_2012.json", "origin": "download", "size": 1, "sha256": "ab" * 32}
    files = [provenance.describe(routes, "routes", "user"), download | {"address": address, "date": "2026-01-02"}]
    write_json({"files": files, "population": "ACS one-year estimates"}, "data/small/sources.json")
    changes = {
        "source": "routes",
        "inputs": {"routes": str(routes), "raw": str(tmp_path / "raw")},
        "downloads": {"acs": address},
    }
    config = merge(yaml.safe_load(package["config.yaml"]), changes)
    presentation = Airlines().presentation(config)
    return BuiltStudy(
        config=config,
        description=Airlines().data_description(config),
        words=presentation.words,
        simulated=False,
        citations=presentation.citations,
        exhibits={},
        project=built,
        templates=Path("paper"),
        paths={"routes": routes, "population_2012": tmp_path / "raw/acs_2012.json"},
        appendices=[],
        datasets=[Path(f"data/small/{name}.parquet") for name in ("airports", "markets")],
        results=[Path("results/small/demand.csv")],
        jobs=[("fit_probit", "results/small/benchmarks/fit_probit.tsv"), ("lost", "results/small/benchmarks/lost.tsv")],
        rules={},
    )


def packaged(study, **settings):
    write_package(replace(study, config=merge(study.config, {"package": settings})), Path("package.zip"))
    return unzipped("package.zip")


def test_a_users_data_stay_out_and_the_omission_is_stated(users_study, tmp_path):
    package = packaged(users_study)
    everything = b"".join(package.values())
    for private in ("confidential fares", "open-sesame", "a-private-ticket", "key-in-the-environment", str(tmp_path)):
        assert private.encode() not in everything
    shipped = {name for name in package if name.startswith(("analysis/", "inputs/"))}
    assert shipped == {"analysis/airports.csv", "analysis/airports.dta", "analysis/codebook.csv"}
    assert read_csv(package["analysis/codebook.csv"]).query("dataset == 'markets'")["values"].isna().all()
    readme = package["README.md"].decode()
    assert "### Omissions" in readme and "has not stated where" in readme and "1 job(s) of `lost`" in readme
    assert hashlib.sha256(b"confidential fares").hexdigest() in readme and "ab" * 32 in readme
    assert yaml.safe_load(package["config.yaml"])["downloads"]["acs"] == "http://127.0.0.1/acs/{year}?get=NAME"
    with pytest.raises(InputError, match=re.escape("inputs/routes/<b>fares|`2012`.csv")):
        require_inputs(tmp_path, json.loads(package["replication.json"]))


def test_a_users_data_go_in_when_asked_for(users_study):
    package = packaged(users_study, include_user_data=True, data_statement="From <script> & *us*.")
    assert package[yaml.safe_load(package["config.yaml"])["inputs"]["routes"]] == b"confidential fares"
    assert "analysis/markets.dta" in package
    assert not any(name.startswith("data/raw") for name in package)
    readme = package["README.md"].decode()
    assert "Omissions" not in readme and r"> From &lt;script> &amp; \*us\*." in readme


def test_formulas_and_their_covariates_go_in(users_study, tmp_path):
    (fuel := tmp_path / "private/fuel.csv").write_text("year,fuel\n2012,3\n")
    write_json(
        {"files": [provenance.describe(fuel, "covariates", "user")], "population": ""}, "data/small/sources.json"
    )
    changes = {"inputs": {"covariates": [str(fuel)]}, "model": {"instruments": ". + fuel:distance"}}
    study = replace(
        users_study, config=merge(users_study.config, changes), paths={**users_study.paths, "covariates_0": fuel}
    )
    package = packaged(study, include_user_data=True)
    settings = yaml.safe_load(package["config.yaml"])
    assert settings["model"]["instruments"] == ". + fuel:distance"
    assert [package[place] for place in settings["inputs"]["covariates"]] == [fuel.read_bytes()]
    assert "**Covariates.**" in package["README.md"].decode()
    with pytest.raises(InputError, match=re.escape("inputs/covariates_0/fuel.csv")):
        require_inputs(tmp_path, json.loads(packaged(study)["replication.json"]))


@pytest.mark.parametrize(
    ("text", "cause"), [("key-in-the-environment", "CENSUS_API_KEY"), ("{folder}/logo.pdf", "the absolute path")]
)
def test_a_secret_or_a_path_in_the_papers_text_stops_the_package(users_study, text, cause):
    Path("paper/notes.tex.j2").write_text(text.format(folder=Path.cwd()))
    with pytest.raises(InputError, match=f"paper/notes.tex.j2 would hold .*{cause}"):
        packaged(users_study)
    assert not Path("package.zip").exists()


def test_the_rights_are_the_authors_to_certify(users_study, package):
    assert "I certify" not in package["README.md"].decode()  # The code makes all of those data.
    for certify, boxes in (({}, [" ", " "]), ({"access": True}, ["x", " "])):
        readme = packaged(users_study, certify=certify)["README.md"].decode()
        assert re.findall(r"^- \[(.)\] I certify", readme, re.MULTILINE) == boxes


@needs_tex
def test_the_readme_is_a_pdf_too_and_names_the_tex(package):
    printed = subprocess.run(["pdftotext", "-", "-"], input=package["README.pdf"], capture_output=True, check=True)
    text = " ".join(printed.stdout.decode().split())
    headings = re.findall(r"^##+ (.*)$", package["README.md"].decode(), re.MULTILINE)
    assert len(headings) > 10 and [heading for heading in headings if heading not in text] == []
    assert re.search(r"set by (pdfTeX|Tectonic) \d", text)
    assert b"Permission is hereby granted" in package["data/reference/airports.LICENSE.txt"]


@pytest.mark.parametrize("restricted", [False, True])
def test_public_files_go_in_on_request_unless_they_have_no_licence(users_study, restricted):
    path = users_study.paths["population_2012"]
    path.parent.mkdir()
    path.write_text("public populations")
    download = {"origin": "download", "address": "http://127.0.0.1/acs", "date": "2026-01-02", "restricted": restricted}
    record = {"files": [provenance.describe(path, "population", "user") | download], "population": ""}
    write_json(record, "data/small/sources.json")
    package = packaged(users_study, include_public_data=True, include_user_data=True)
    assert package.get("data/raw/acs_2012.json") == (None if restricted else b"public populations")
    assert ("analysis/airports.csv" in package) != restricted
    assert ("the code downloads the public files" in package["README.md"].decode()) == restricted


def test_a_file_that_changed_after_it_was_read_is_not_shipped(users_study):
    users_study.paths["routes"].write_text("revised fares")
    with pytest.raises(InputError, match=r"after --touch.*--forceall"):
        packaged(users_study, include_user_data=True)
