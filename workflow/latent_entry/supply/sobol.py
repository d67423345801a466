"""The ANOVA–Sobol decomposition of one firm's entry payoffs over markets and latent types."""

from dataclasses import dataclass

from latent_entry.arrays import Floats


@dataclass(frozen=True)
class SobolShares:
    """Shares of the variance of the net entry-profit index Π = VP − fc.

    observables + unobservables = 1, and unobservables = types + interaction
    = variable_profit + fixed_cost + covariance.
    """

    observables: float
    unobservables: float
    types: float
    interaction: float
    variable_profit: float
    fixed_cost: float
    covariance: float


def sobol_shares(variable_profit: Floats, fixed_cost: Floats, type_probabilities: Floats) -> SobolShares:
    """Arguments are types × markets. Markets weigh equally, and types independently of them by f_ℓ."""

    def mean(values: Floats) -> float:
        return float(type_probabilities @ values.mean(axis=1))

    def unobserved(values: Floats) -> Floats:
        return values - type_probabilities @ values

    net = variable_profit - fixed_cost
    by_market = type_probabilities @ net - mean(net)
    by_type = net.mean(axis=1, keepdims=True) - mean(net)
    total = mean((net - mean(net)) ** 2)
    return SobolShares(
        observables=float((by_market**2).mean()) / total,
        unobservables=mean(unobserved(net) ** 2) / total,
        types=mean(by_type**2) / total,
        interaction=mean((unobserved(net) - by_type) ** 2) / total,
        variable_profit=mean(unobserved(variable_profit) ** 2) / total,
        fixed_cost=mean(unobserved(fixed_cost) ** 2) / total,
        covariance=-2 * mean(unobserved(variable_profit) * unobserved(fixed_cost)) / total,
    )
