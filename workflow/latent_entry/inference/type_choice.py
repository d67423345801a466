"""The paper's three-part choice of the number of latent types, as a rule that can be run."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

SMALLEST_TYPE = 0.05
LEVEL = 0.05


@dataclass(frozen=True)
class Candidate:
    types: int
    first_bic: float
    second_bic: float
    smallest_probability: float
    smallest_probability_error: float = 0.0


@dataclass(frozen=True)
class TypeChoice:
    chosen: int
    """1 if the entry data support no mixture."""
    reasons: list[str]
    """One plain sentence for each candidate."""


def choose_types(
    one_type_bic: float, candidates: Sequence[Candidate], p_value: Callable[[int, int], float]
) -> TypeChoice:
    """Keep the L that the first step supports, start from the smallest, and move to a larger one only if it
    lowers the second-step BIC and changes the demand estimates. `p_value` is the Hausman test of two L.
    """
    best: Candidate | None = None
    reasons = []
    for candidate in sorted(candidates, key=lambda candidate: candidate.types):
        smallest = candidate.smallest_probability
        if not candidate.first_bic < one_type_bic:
            verdict = (
                f"is set aside: its first-step BIC ({candidate.first_bic:,.1f}) is not below that of the model "
                f"without types ({one_type_bic:,.1f})"
            )
        elif smallest < max(SMALLEST_TYPE, 2 * candidate.smallest_probability_error):
            verdict = f"is set aside: its rarest type (probability {smallest:.3f}) is nearly empty or imprecise"
        elif best is None:
            best = candidate
            verdict = (
                f"is the smallest mixture that the entry data support (first-step BIC {candidate.first_bic:,.1f} "
                f"against {one_type_bic:,.1f} without types)"
            )
        elif not candidate.second_bic < best.second_bic:
            verdict = f"is supported but does not lower the second-step BIC of L = {best.types}"
        else:
            chance = p_value(best.types, candidate.types)
            verdict = f"lowers the second-step BIC of L = {best.types}, "
            if chance < LEVEL:
                best = candidate
                verdict += f"and its demand estimates differ significantly (p-value {chance:.3f})"
            elif math.isnan(chance):
                verdict += "but too few bootstrap draws succeeded to compare their demand estimates"
            else:
                verdict += f"but its demand estimates do not differ significantly (p-value {chance:.3f})"
        reasons.append(f"L = {candidate.types} {verdict}.")
    return TypeChoice(1 if best is None else best.types, reasons)
