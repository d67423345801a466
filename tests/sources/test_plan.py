"""Which files are found, which would be downloaded, and what is refused beforehand. Nothing is fetched."""

import hashlib
from pathlib import Path

import pytest
import yaml

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading import names
from latent_entry.industries.airlines.sources import checksums, preflight
from latent_entry.industries.airlines.sources.plan import make_plan
from latent_entry.pipeline.settings import merge
from sources.samples import AIRPORTS, acs_text, db1b_texts, save, t100_text, ticket, zipped

RAW = Path("data/raw")
MARKET, TICKET = db1b_texts([ticket()])
BULK = RAW / names.db1b("Market", (2012, 1))


@pytest.fixture
def plan_for(project, agencies):
    defaults = yaml.safe_load((project / "config.yaml").read_text())
    sample = {"last_quarter": "2012Q1", "history": {"first_year": 2010, "last_year": 2012}}
    base = merge(defaults, {"source": "bts", "sample": sample, "downloads": agencies.addresses})

    def call(check=False, **changes):
        config, reference = merge(base, changes), save(Path("reference.csv"), AIRPORTS)
        plan = make_plan(config, reference, Path("simulated"))
        if check:
            years = [int(config["sample"]["first_quarter"][:4])]
            for key in plan.downloads:
                preflight.check_download(plan, key)
            preflight.check_tickets_at_hand(plan)
            preflight.check_airports(plan, config, years, reference)
        return plan

    return call


def test_only_what_is_missing_is_downloaded(plan_for):
    save(BULK, zipped(MARKET))
    save(BULK.with_suffix("") / BULK.with_suffix(".csv").name, MARKET)
    save(RAW / "1234_T_DB1B_TICKET.csv", db1b_texts([ticket()], picker=True)[1])
    save(RAW / "T_T100D_SEGMENT_ALL_CARRIER_2010.csv", t100_text(2011) + t100_text(2012))
    save(RAW / "ACSDT1Y2012.B01003-Data.csv", "")
    save(RAW / "ACSDT1Y2012.B01003-Column-Metadata.csv", "x")
    plan = plan_for()
    assert list(plan.downloads) == ["t100_2010"]
    assert plan.paths["Market_2012Q1"] == BULK
    assert (len(plan.sample_t100), len(plan.history_t100)) == (1, 2)
    assert plan.warnings == []


def test_ignored_files_are_named_and_other_studies_files_are_not(plan_for):
    ignored = ["a/b/T_T100D_SEGMENT.csv", "market_2012_1.csv", "old/T_DB1B_MARKET_2012_1.7z"]
    others = [names.db1b("Market", (2005, 1)), "acs_2005.json", "x/readme.html", ".DS_Store", "downloads/a.json"]
    for name in [*ignored, *others, "mine.csv"]:
        save(RAW / name, "")
    plan = plan_for(inputs={"population": str((RAW / "mine.csv").absolute())})
    assert plan.ignored == ignored and ", ".join(ignored) in plan.warnings[0]


def test_an_earlier_issue_at_hand_is_used_and_named(plan_for):
    earlier = save(RAW / "DB1C.MARKET.202507.20MAR2026.zip", "")
    save(RAW / "DB1C.MARKET.202508.21SEP2026.zip", "")
    plan = plan_for(**quarter("2025Q3"))
    assert plan.paths["Market_2025M07"] == earlier
    assert [key for key in plan.downloads if key in plan.survey_files] == ["Market_2025M09"]
    (warning,) = plan.warnings
    assert f"a later issue: {earlier.name}. Move" in warning


def quarter(label):
    return {"sample": {"first_quarter": label, "last_quarter": label}}


@pytest.mark.parametrize(
    ("files", "changes", "message"),
    [
        ({BULK: zipped(MARKET), BULK.with_suffix(".csv"): MARKET * 2}, {}, "each hold DB1B Market.*differ"),
        ({BULK: zipped(TICKET)}, {}, "this is the DB1B Ticket table"),
        ({BULK: zipped(MARKET)[:-30]}, {}, "cut short"),
        ({RAW / "T_T100D_MARKET_ALL_CARRIER.csv": ""}, {}, "Segment table is needed"),
        ({RAW / "DB28SEG.DD.WAC.201201.201212.zip": ""}, {}, "DB28SEG.* is not supported"),
        ({RAW / names.t100(2012): t100_text(2012, [12])}, {}, "covers 2012Q4, and the study needs more"),
        ({RAW: "a file"}, {}, "cannot be saved"),
        ({RAW / names.acs(2012): acs_text({12060: 1})}, {}, "no population in 2012"),
        ({}, quarter("1992Q4"), "DB1B begins with 1993Q1"),
        ({}, quarter("2026Q3"), "202608.* needs its three months.* downloads.db1c_issues"),
        ({}, quarter("2020Q1") | {"downloads": {"population": "acs"}}, "no one-year ACS for 2020"),
        ({}, quarter("2015Q1") | {"downloads": {"population": "estimates"}}, "covers only 2010 to 2013"),
        ({}, {"sample": {"history": {"first_year": 1985}}}, "T-100 runs from 1990"),
        ({}, {"sample": {"metros": 200}}, "covers the 150 largest"),
        ({}, {"inputs": {"population": "absent.csv"}}, "inputs.population: absent.csv does not exist"),
        ({}, {"source": "simulated", "inputs": {"airports": "a.csv"}}, "inputs.airports: source simulated"),
    ],
)
def test_what_is_certain_to_fail(plan_for, monkeypatch, files, changes, message):
    monkeypatch.setenv("CENSUS_API_KEY", "some-key")
    for path, content in files.items():
        save(path, content)
    with pytest.raises(InputError, match=message):
        plan_for(check=True, **changes)


def test_a_checksum_mismatch_is_a_warning():
    digest = hashlib.sha256(b"a").hexdigest()
    manifest = save(Path("sums.csv"), f"year,quarter,sha256\n2012,1,{digest}\n2012,2,{digest}\n")
    files = [{"name": names.db1b("Market", (2012, number)), "sha256": digest[: 65 - number]} for number in (1, 2, 3)]
    (warning,) = checksums.mismatches(files, manifest)
    assert "2012_2.zip" in warning
