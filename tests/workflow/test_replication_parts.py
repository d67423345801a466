"""The comparison, the addresses, the measurements and the pins, without a study."""

import io
import json
import os
from pathlib import Path

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from latent_entry.errors import InputError
from latent_entry.pipeline.files import write_arrays, write_json, write_table
from latent_entry.replication import codebook, environment, exports, privacy, repeat, usage
from latent_entry.replication.code import read_pyproject
from latent_entry.replication.compare import Tolerance, csv_differences, json_differences

TOLERANCE = Tolerance(relative=1e-4, absolute=1e-6)


@pytest.mark.parametrize(
    ("expected", "rebuilt", "same"),
    [
        ("-2.0", "-2.00019", True),
        ("-2.0", "-2.00021", False),
        ("0", "9e-07", True),
        ("0.0", "2e-06", False),
        ("100000", "100001", False),
        ("1.5", "", False),
        ("1.5", "nan", False),
        ("inf", "1e300", False),
        ("True", "False", False),
    ],
)
def test_a_cell_is_within_the_tolerance_or_named(expected, rebuilt, same):
    found = list(csv_differences(*(f"term,value\nprice,{cell}\n".encode() for cell in (expected, rebuilt)), TOLERANCE))
    assert len(found) == (0 if same else 1)
    assert all(line.startswith("line 2 (price") and f"value: expected {expected}, rebuilt" in line for line in found)


def test_lost_rows_columns_and_keys_are_differences():
    assert list(csv_differences(b"a,b\n1,2\n3,4\n", b"a\n1\n", TOLERANCE)) == [
        "the columns: expected a, b, rebuilt a",
        "the number of rows: expected 2, rebuilt 1",
    ]
    old, new = (json.dumps(content).encode() for content in ({"a": [1.0, 2.0], "b": None}, {"a": [1.1], "b": None}))
    assert list(json_differences(old, new, TOLERANCE)) == [
        "a[0]: expected 1.0, rebuilt 1.1",
        "a[1]: expected 2.0, rebuilt nothing",
    ]


def test_addresses_lose_their_credentials_and_the_agencies_keep_their_form(project):
    private = "https://me:p%40ss@127.0.0.1:8443/s/a1B2c3D4e5F6g7H8i9J0k1/x.zip?y={year}&X-Amz-Signature=f00&t0ken#k"
    assert privacy.public_address(private) == "https://127.0.0.1:8443/s/REMOVED/x.zip?y={year}"
    downloads = yaml.safe_load((project / "config.yaml").read_text(encoding="utf-8"))["downloads"]
    addresses = privacy.addresses({"downloads": downloads})
    assert {"db1b", "t100", "acs", "estimates"} <= set(addresses)
    assert [key for key, address in addresses.items() if privacy.public_address(address) != address] == []


def test_agency_files_keep_their_place_under_the_raw_folder():
    inputs = {"raw": "/disk/bts", "routes": None, "population": ["/a/pop.csv", "/b/pop.csv"], "airports": None}
    paths = {"t100_x": "/disk/bts/2012/T.csv", "population_0": "/a/pop.csv", "population_1": "/b/pop.csv"}
    paths |= {"airports": "/project/data/reference/airports.csv"}
    assert privacy.places({"source": "bts", "inputs": inputs}, {key: Path(path) for key, path in paths.items()}) == {
        "t100_x": "data/raw/2012/T.csv",
        "population_0": "inputs/population_0/pop.csv",
        "population_1": "inputs/population_1/pop.csv",
    }


def test_a_column_without_a_definition_stops_the_package():
    with pytest.raises(InputError, match="lacks the column novelty of markets"):
        codebook.DescribedDataset("markets", "Markets", {}).describe("novelty")


def test_only_the_latest_search_is_measured_whatever_the_cores(tmp_path):
    seconds = {"search_2_of1_round0_0-3": 50, "search_2_of2_round0_0-1": 3, "search_2_of2_round0_2-3": 4}
    for age, (name, value) in enumerate((seconds | {"search_3_of2_round0_0-1": 99}).items()):
        (tmp_path / f"{name}.tsv").write_text(f"s\tmax_rss\n{value}\t{10 * value}\n")
        os.utime(tmp_path / f"{name}.tsv", (age, age))
    jobs = [("search", str(tmp_path / f"search_2_of4_round0_{task}-{task}.tsv")) for task in range(4)]
    assert usage.measure(jobs).rules == [{"rule": "search", "jobs": 2, "seconds": 7, "megabytes": 40}]


def test_the_pins_meet_the_projects_requirements_and_conda_has_the_same(project):
    declared = read_pyproject(project)["project"]
    pins = environment.read_pins((project / "envs/requirements.txt").read_text())
    conda = yaml.safe_load((project / "envs/environment.yaml").read_text())["dependencies"][-1]["pip"]
    conda = environment.read_pins("\n".join(conda))
    assert conda.items() <= pins.items()
    needs = [(declared["dependencies"], conda), (environment.BUILD_TOOLS, pins)]
    for extra in declared["optional-dependencies"]:
        added = environment.read_pins((project / f"envs/requirements-{extra}.txt").read_text())
        assert not added.keys() & pins
        needs.append((environment.extra_requirements(declared, extra), pins | added))
    for texts, versions in needs:
        for requirement in map(Requirement, texts):
            assert versions[canonicalize_name(requirement.name)] in requirement.specifier


@pytest.mark.parametrize(("system", "machine", "left_out"), [("darwin", "x86_64", 2), ("darwin", "arm64", 0)])
def test_the_pins_leave_out_numba_where_it_has_no_wheels(system, machine, left_out):
    text = environment.requirements_file({"llvmlite": "1", "numba": "2", "numpy": "3"}, "heading")
    markers = [Requirement(line).marker for line in text.splitlines()[1:]]
    platform = {"sys_platform": system, "platform_machine": machine}
    assert sum(not marker.evaluate(platform) for marker in markers if marker) == left_out
    assert environment.read_pins(text) == {"llvmlite": "1", "numba": "2", "numpy": "3"}


def test_a_repeated_search_is_called_the_same_better_or_worse(tmp_path):
    found = {"mixture2": 100.0001, "mixture3": 99.0, "mixture4": 101.0, "pooled": 100.0}
    for folder, price, types in (("solutions", -1, 2), ("first", -1, 2), ("again", -2, 3)):
        fits = tmp_path / folder / "fits"
        write_json({"types": types, "common": 1.0}, fits / "pooled.choice.json")
        rows = "".join(f"{model},price,{price}\n" for model in found)
        (fits / "coefficients.csv").write_text(f"model,term,estimate\n{rows}")
        for model, objective in found.items():
            write_arrays({"objectives": [objective if folder == "again" else 100]}, fits / f"{model}.optima.npz")
    files = {f"solutions/fits/{model}.optima.npz": "" for model in found}
    _, *lines = repeat.findings(tmp_path, files, Path("first"), Path("again"))
    verdicts = [line.split(": ")[1].partition(",")[0] for line in lines[::2]]
    assert verdicts == ["the same optimum", "a BETTER optimum", "a WORSE optimum", "ANOTHER CHOICE"]
    assert set(lines[1::2]) == {"    price: -1.0000 deposited, -2.0000 now"}


def test_any_table_of_a_users_goes_into_stata(tmp_path):
    columns = {
        "sales (€)": [1.5, float("inf")],
        "sales_(€)": pd.array([1, None], dtype="Int64"),
        "if": [True, False],
        "2nd": pd.Categorical(["a", None]),
        "barcode": [2**60 + 1, 7],
        "day": pd.to_datetime(["2020-01-31", None]),
        "x" * 40: [None, None],
        "data": ["mine", "é"],
    }
    write_table(pd.DataFrame(columns), tmp_path / "frame.parquet")
    table = exports.analysis_table(tmp_path / "frame.parquet", simulated=True)
    described = codebook.DescribedDataset("frame", "A table", {}, open=True)
    stata = pd.read_stata(io.BytesIO(exports.as_stata(table, described, simulated=True)))
    listed = pd.DataFrame(codebook.entries(described, table, True, exports.stata_names(table.columns)))
    assert list(listed["stata_name"]) == list(stata.columns)
    first_row = dict(zip(listed["column"], stata.iloc[0], strict=True))
    assert [first_row[name] for name in ("sales (€)", "sales_(€)", "if", "2nd", "data")] == [1.5, 1, 1, "a", "mine"]
    assert int(first_row["barcode"]) == 2**60 + 1
    assert first_row["day"].startswith("2020-01-31")
    assert first_row["kind_of_data"] == "simulated data"
    assert stata.iloc[1, :2].isna().all()
