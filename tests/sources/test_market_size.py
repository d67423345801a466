"""Populations across changes of boundary and of vintage."""

from pathlib import Path

import pytest

from latent_entry.errors import InputError
from latent_entry.industries.airlines.sources.sample_airports import select_airports
from sources.samples import AIRPORTS, METROS, acs_text, save

NAMES = METROS | {35620: "New York, NY", 39100: "Poughkeepsie, NY"}
PORTS = AIRPORTS + "JFK,NY,35620,40.6,-73.8\nSWF,NY,39100,41.5,-74.1\n"
STEADY = {12060: 5_000_000, 14460: 4_000_000, 31080: 13_000_000, 35620: 19_000_000}


def select(files, years):
    selection = select_airports(save(Path("ports.csv"), PORTS), files, years, 5, set())
    return selection.airports.groupby("airport").population.agg(list), selection.warnings


def acs(populations):
    files = [save(Path(f"acs_{year}.json"), acs_text(people, NAMES)) for year, people in populations.items()]
    return select(files, list(populations))


def vintage(name, **years):
    """Population estimates in which Atlanta has these figures, and other metros a million people."""
    lines = [",".join(["CBSA,NAME,LSAD", *(f"POPESTIMATE{year[1:]}" for year in years)])]
    for code, metro in NAMES.items():
        counts = years.values() if code == 12060 else [1_000_000] * len(years)
        lines.append(",".join([f'{code},"{metro}",Metropolitan Statistical Area', *map(str, counts)]))
    return save(Path(name), "\n".join(lines))


def test_a_redrawing_is_linked_and_later_growth_is_kept():
    redrawn = {12060: 5_050_000, 14460: 4_040_000, 31080: 13_130_000, 35620: 20_000_000}
    later = redrawn | {35620: 20_400_000}
    people, (warning,) = acs({2012: STEADY | {39100: 670_000}, 2013: redrawn, 2014: later})
    assert people.SWF == [670_000, 676_700, 690_234]
    assert people.JFK == [19_000_000, 19_190_000, 19_573_800]
    assert people.ATL == [5_000_000, 5_050_000, 5_050_000]
    assert "Poughkeepsie, NY (SWF) +2,885%; New York, NY (JFK) +5%. Their series are linked" in warning


@pytest.mark.parametrize(
    ("year", "after", "said"), [(2013, 5_000_000, "are linked"), (2006, 6_500_000, "jump by more")]
)
def test_a_jump_is_named_and_is_linked_only_at_a_redrawing(year, after, said):
    before = STEADY | {39100: 670_000}
    people, (warning,) = acs({year - 1: before, year: before | {12060: 6_500_000}})
    assert [5_000_000, after] == people.ATL
    assert said in warning and "Atlanta, GA (ATL) +30%" in warning


def test_a_jump_within_one_file_is_named_and_kept():
    people, (warning,) = select([vintage("all.csv", y2012=500, y2013=445, y2014=485)], [2012, 2013, 2014])
    assert people.ATL == [500, 445, 485]
    assert "between 2012 and 2013" in warning and "(ATL) -11%" in warning


@pytest.mark.parametrize("order", [1, -1])
def test_the_newer_of_two_vintages_wins(order):
    files = [vintage("old.csv", y2019=500, y2020=505), vintage("new.csv", y2020=520, y2021=525)]
    people, (warning,) = select(files[::order], [2019, 2020, 2021])
    assert people.ATL == [500, 520, 525]
    assert "for 2020. The newer vintage, new.csv, is used." in warning


def test_vintages_on_other_boundaries_are_linked():
    files = [vintage("old.csv", y2019=500, y2020=505), vintage("new.csv", y2020=800, y2021=808)]
    people, warnings = select(files, [2019, 2020, 2021])
    assert people.ATL == [500, 500, 505] and "(ATL) +60%. Their series are linked" in warnings[1]


def test_files_of_which_neither_is_newer_leave_the_choice_to_the_user():
    estimates = vintage("all.csv", y2012=500, y2013=505)
    for other in (vintage("copy.csv", y2012=1, y2013=1), save(Path("acs_2012.json"), acs_text(STEADY, NAMES))):
        with pytest.raises(InputError, match=r"both give populations for 2012.*Keep one"):
            select([estimates, other], [2012])
