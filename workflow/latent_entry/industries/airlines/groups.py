"""Which carriers make up each player of the entry game: as the settings list them, or as the sample suggests."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.carriers import (
    AUTO,
    LOW_COST,
    LOW_COST_NAME,
    PAPER_GROUPS,
    TAKEOVERS,
    Takeover,
    may_be_absent,
)
from latent_entry.industries.airlines.network import between
from latent_entry.industries.airlines.sources.periods import Quarter, label
from latent_entry.industries.airlines.sources.wording import some

MOST_PLAYERS = 12  # as for a list in the settings
# Shares of the passengers between sample airports.
PLAYER_SHARE = 0.02  # makes a player
UNPOOLED_SHARE = 0.1  # takes a low-cost carrier out of the common group
LARGE_REMAINDER = 0.1  # is too much for carriers that are no players
# A code has ended when the last quarter has at most this part of the passengers of its best one.
ENDED = 1 / 3

Groups = list[dict[str, Any]]


@dataclass(frozen=True)
class Grouping:
    """The players of a sample.

    Attributes
    ----------
    groups
        A `name` and `carriers` for each player, as under `airlines.groups`.
    shares
        Each player's share of passengers, and last that of the remaining carriers.
    chosen
        Whether the sample decided the groups.
    notes
        Sentences on how mergers were treated.
    warnings
        What the user should look at.
    """

    groups: Groups
    shares: dict[str, float]
    chosen: bool
    notes: list[str]
    warnings: list[str]

    def facts(self) -> dict[str, Any]:
        """What sample.json records."""
        return {
            "groups": self.groups,
            "group_shares": self.shares,
            "groups_chosen": self.chosen,
            "group_notes": self.notes,
        }

    def report(self) -> str:
        """The choice, for the screen."""
        carriers = {group["name"]: group["carriers"] for group in self.groups}
        listed = []
        for name, share in self.shares.items():
            members = carriers.get(name, [name])
            title = name if members == [name] else f"{name} ({', '.join(members)})"
            listed.append(f"{title} {share:.1%}")
        players = ", ".join(listed[:-1])
        choice = f"airlines.groups: auto chose these players, with their shares of passengers: {players}."
        return " ".join([choice, f"That leaves {listed[-1]}.", *self.notes])


def settle_groups(
    routes: pd.DataFrame, airports: pd.DataFrame, airlines: Mapping[str, Any], earlier_codes: Collection[str] = ()
) -> Grouping:
    """The groups that the settings under `airlines` come to in this sample.

    `earlier_codes` are the carriers of the quarter before the sample, if the study reads it.
    """
    count_as = airlines.get("count_as", {})
    inside = between(routes, airports)
    inside = inside.assign(carrier=inside["carrier"].replace(count_as))
    codes = {count_as.get(code, code) for code in (*routes["carrier"].unique(), *earlier_codes)}
    carrier_shares = inside.groupby("carrier")["passengers"].sum() / inside["passengers"].sum()

    chosen = airlines["groups"] == AUTO
    notes: list[str] = []
    warnings: list[str] = []
    if chosen:
        members, notes = _follow_takeovers(inside, codes)
        groups = _choose_players(members, carrier_shares, airlines["others"])
    else:
        groups, warnings = _without_ended_groups(airlines["groups"], inside)

    shares = {group["name"]: _share(group["carriers"], carrier_shares) for group in groups}
    remainder = carrier_shares.drop(_codes_in(groups), errors="ignore")
    shares[airlines["others"]] = float(remainder.sum())
    if remainder.sum() > LARGE_REMAINDER:
        warnings.append(_remainder_warning(remainder, airlines["others"], chosen))
    warnings += _unexpected_absences(routes, airlines)
    return Grouping(groups, shares, chosen, notes, warnings)


def _share(carriers: Collection[str], carrier_shares: pd.Series) -> float:
    return float(carrier_shares[carrier_shares.index.isin(carriers)].sum())


def _follow_takeovers(inside: pd.DataFrame, codes: Collection[str]) -> tuple[dict[str, list[str]], list[str]]:
    """The codes of each airline, and a sentence for each merger that had closed by the sample's end.

    A code that ends joins its partner's. Otherwise the repainting of its routes would count as exit and entry.
    """
    members = {code: [code] for code in sorted(codes)}
    if inside.empty:
        return members, []
    passengers = inside.groupby(["year", "quarter", "carrier"])["passengers"].sum().unstack(fill_value=0)
    passengers = passengers.reindex(columns=list(members), fill_value=0)
    last_quarter = _last_quarter(inside)
    notes = []
    for takeover in TAKEOVERS:
        if takeover.closed > last_quarter or not {takeover.ended, takeover.survivor} <= members.keys():
            continue
        by_quarter = passengers[takeover.ended]
        has_ended = by_quarter.iloc[-1] <= ENDED * by_quarter.max()
        if has_ended:
            members[takeover.survivor] += members.pop(takeover.ended)
        notes.append(_takeover_note(takeover, has_ended))
    return members, notes


def _takeover_note(takeover: Takeover, has_ended: bool) -> str:
    merger = f"{takeover.ended} merged with {takeover.survivor} in {label(takeover.closed)}"
    if has_ended:
        return f"{merger}, and counts as {takeover.survivor} throughout because its code has ended or is ending."
    return f"{merger}, but still sells under its own code at the sample's end and is not counted with it."


def _choose_players(members: Mapping[str, list[str]], carrier_shares: pd.Series, others: str) -> Groups:
    shares = {name: _share(carriers, carrier_shares) for name, carriers in members.items()}
    pooled = [name for name in members if name in LOW_COST and shares[name] < UNPOOLED_SHARE]
    candidates = {name: carriers for name, carriers in members.items() if name not in pooled}
    if pooled:
        pool_name = LOW_COST_NAME if len(pooled) > 1 else pooled[0]
        candidates[pool_name] = [code for name in pooled for code in members[name]]
        shares[pool_name] = _share(candidates[pool_name], carrier_shares)

    large = [name for name in candidates if shares[name] >= PLAYER_SHARE]
    players = sorted(large, key=lambda name: -shares[name])[:MOST_PLAYERS]
    if len(players) < 2:
        raise InputError(
            f"airlines.groups: auto finds fewer than two airlines with {PLAYER_SHARE:.0%} of the passengers between "
            "sample airports. List the groups yourself, or widen sample.metros."
        )
    if others in players:
        raise InputError(f"airlines.others: {others} is also a player that auto chose. Give it another name.")
    return [{"name": name, "carriers": carriers} for name, carriers in candidates.items() if name in players]


def _without_ended_groups(groups: Groups, inside: pd.DataFrame) -> tuple[Groups, list[str]]:
    """The paper's groups outlive some of their airlines. In any other list, an empty group is taken for a mistake."""
    if groups != PAPER_GROUPS or inside.empty:
        return groups, []
    flying = set(inside["carrier"].unique())
    last_quarter = _last_quarter(inside)
    ended = {takeover.ended: takeover for takeover in TAKEOVERS if takeover.closed < last_quarter}
    kept = []
    warnings = []
    for group in groups:
        name = group["name"]
        if name in ended and name not in flying:
            warnings.append(
                f"The paper's group {name} is left out: it merged with {ended[name].survivor} in "
                f"{label(ended[name].closed)} and has no route in the sample. airlines.groups: auto picks the "
                "players of the period."
            )
        else:
            kept.append(group)
    return kept, warnings


def _last_quarter(routes: pd.DataFrame) -> Quarter:
    year = routes["year"].max()
    return int(year), int(routes.loc[routes["year"] == year, "quarter"].max())


def _unexpected_absences(routes: pd.DataFrame, airlines: Mapping[str, Any]) -> list[str]:
    """A warning about codes in the settings that match no row, and so have no effect."""
    codes = set(routes["carrier"].unique())
    count_as = airlines.get("count_as", {})
    grouped = [] if airlines["groups"] == AUTO else _codes_in(airlines["groups"])
    counted = {target for code, target in count_as.items() if code in codes}
    absent_from_groups = [code for code in grouped if code not in codes and code not in counted]
    if airlines["groups"] == PAPER_GROUPS:
        last_quarter = _last_quarter(routes)
        absent_from_groups = [code for code in absent_from_groups if not may_be_absent(code, last_quarter)]
    ungrouped_targets = set(count_as.values()) - set(grouped)
    absent = {
        "airlines.groups": absent_from_groups,
        "airlines.count_as": sorted({*count_as, *ungrouped_targets} - codes),
    }
    listed = "; ".join(f"{', '.join(missing)} in {key}" for key, missing in absent.items() if missing)
    if not listed:
        return []
    return [f"These carriers have no route in the sample's quarters: {listed}. Check their codes."]


def _codes_in(groups: Groups) -> list[str]:
    return [code for group in groups for code in group["carriers"]]


def _remainder_warning(remainder: pd.Series, others: str, chosen: bool) -> str:
    largest = remainder.sort_values(ascending=False, kind="stable")
    listed = some((f"{code} {share:.1%}" for code, share in largest.items()), most=4)
    if chosen:
        advice = "To make players of some, list the groups in airlines.groups."
    else:
        advice = "Set airlines.groups: auto for players that fit the period."
    return (
        f"{others} has {remainder.sum():.0%} of the sample's passengers ({listed}). It counts as one firm that is "
        f"no player, which can distort demand. {advice}"
    )
