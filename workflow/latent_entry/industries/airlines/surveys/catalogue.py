"""Which survey covers a quarter."""

from collections.abc import Iterable

from latent_entry.industries.airlines.sources.periods import Quarter, spans
from latent_entry.industries.airlines.surveys.base import SurveyFile, TicketSurvey
from latent_entry.industries.airlines.surveys.db1b import DB1B
from latent_entry.industries.airlines.surveys.db1c import DB1C

SURVEYS: tuple[TicketSurvey, ...] = (DB1B, DB1C)  # each lasts until the next begins


def survey_for(quarter: Quarter) -> TicketSurvey:
    """The first survey also answers for the time before it, of which a user may have files."""
    begun = [survey for survey in SURVEYS if survey.first_quarter <= quarter]
    return begun[-1] if begun else SURVEYS[0]


def by_survey(quarters: Iterable[Quarter], simulated: bool = False) -> dict[TicketSurvey, list[Quarter]]:
    """The simulator imitates DB1B, whatever the year."""
    covered: dict[TicketSurvey, list[Quarter]] = {}
    for quarter in quarters:
        survey = DB1B if simulated else survey_for(quarter)
        covered.setdefault(survey, []).append(quarter)
    return covered


def sampling_factors(quarters: Iterable[Quarter], simulated: bool = False) -> dict[Quarter, float]:
    covered = by_survey(quarters, simulated)
    return {quarter: survey.sampling_factor for survey in covered for quarter in covered[survey]}


def files_of(survey: TicketSurvey, quarters: Iterable[Quarter]) -> list[SurveyFile]:
    periods = [period for quarter in quarters for period in survey.periods(quarter)]
    return [SurveyFile(table, period) for table in survey.tables for period in periods]


def check_span(quarters: Iterable[Quarter]) -> list[str]:
    """A warning if the sample spans a change of survey."""
    covered = by_survey(quarters)
    if len(covered) == 1:
        return []
    parts = [
        f"{survey.name} ({1 / survey.sampling_factor:.0%} of tickets) in {spans(its_quarters)}"
        for survey, its_quarters in covered.items()
    ]
    return [
        f"The sample spans a change of survey: {', then '.join(parts)}. Passengers are scaled alike, but the "
        "reporting carriers and the cleaning rules differ, so fares, entry and exit may jump at the change. "
        "Check that the results hold on each side alone."
    ]
