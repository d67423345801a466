"""Random-coefficients demand with selection controls. PyBLP inverts the shares and minimises the GMM objective."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.conditioning import independent_columns
from latent_entry.demand.data import DemandData
from latent_entry.demand.estimation import demand_equation
from latent_entry.errors import IdentificationError, InputError

NODES = 7
_MAX_NESTING = 0.99  # PyBLP's own bound
_ON_BOUND = 1e-4
_STEP = 1e-6


def load_pyblp() -> Any:
    try:
        return import_module("pyblp")
    except ImportError as error:
        raise ImportError(
            'Random coefficients need PyBLP. In the folder of latent-entry, run: pip install ".[blp]"'
        ) from error


@contextmanager
def _quiet() -> Iterator[Any]:
    """PyBLP without its progress tables. Its options are global, so the user's come back afterwards."""
    pyblp = load_pyblp()
    verbose = pyblp.options.verbose
    pyblp.options.verbose = False
    try:
        yield pyblp
    finally:
        pyblp.options.verbose = verbose


@dataclass(frozen=True)
class Tastes:
    """Consumer i's coefficients on `characteristics` deviate by Σ ν_i + Π d_i. `sigma` and `pi` are starts."""

    characteristics: dict[str, Floats]
    sigma: Floats
    pi: Floats
    demographics: list[str]
    agents: dict[str, Floats] | None = None
    """PyBLP's agent data, with the demographics as d0, d1, …."""
    integration: Any = None
    optimization: Any = None
    iteration: Any = None

    def free(self) -> list[tuple[str, str, tuple[int, int]]]:
        """Term, matrix and place of each parameter, in the order of PyBLP's θ."""
        names = list(self.characteristics)
        parameters = []
        for row, column in zip(*np.nonzero(self.sigma), strict=True):
            pair = names[row] if row == column else f"{names[row]}, {names[column]}"
            parameters.append((f"sigma[{pair}]", "sigma", (row, column)))
        for row, column in zip(*np.nonzero(self.pi), strict=True):
            parameters.append((f"pi[{names[row]}, {self.demographics[column]}]", "pi", (row, column)))
        return parameters

    def cautions(self) -> list[str]:
        if self.agents is None or "weights" not in self.agents:
            return []
        _, markets = np.unique(self.agents["market_ids"], return_inverse=True)
        totals = np.bincount(markets, self.agents["weights"])
        uneven = np.abs(totals - 1) > 1e-6
        if not uneven.any():
            return []
        return [
            f"The agents' `weights` do not add up to 1 in {uneven.sum():,} markets; their totals run from "
            f"{totals.min():.4g} to {totals.max():.4g}. That is right only for importance sampling."
        ]


@dataclass(frozen=True)
class Linearised(DemandData):
    """δ(θ̂) + D (θ − θ̂) = α p + x′β + λ + ξ̃ with D = ∂δ/∂θ: a linear equation in which −D is endogenous.

    Its 2SLS estimate is the GMM estimate, and under bootstrap weights it is one Gauss–Newton step from there.
    """

    mean_utilities: Floats = field(kw_only=True)
    nonlinear: dict[str, float] = field(kw_only=True)
    jacobian: Floats = field(kw_only=True)

    @property
    def endogenous(self) -> list[str]:
        return ["price", *self.nonlinear]

    @cached_property
    def outcome(self) -> Floats:
        return self.mean_utilities - self.jacobian @ np.array(list(self.nonlinear.values()))

    @cached_property
    def regressors(self) -> Floats:
        return np.column_stack([self.prices, -self.jacobian, *self.characteristics.values()])


class RandomCoefficientsLogit:
    """One-step GMM with the 2SLS weighting matrix, so that it is 2SLS when no coefficient is random.

    `start` holds the coefficients of the model without random ones. A parameter that ends on its bound is
    in `bounded` and not in `data.terms`: the usual asymptotics do not hold for it.
    """

    def __init__(self, data: DemandData, tastes: Tastes, controls: Floats | None, start: Floats) -> None:
        self._tastes = tastes
        self._free = tastes.free()
        starts = {"sigma": tastes.sigma, "pi": tastes.pi}
        if data.within_shares is not None:
            self._free.append(("within_share", "rho", (0, 0)))
            starts["rho"] = np.clip([[start[1]]], 0.05, 0.9)
        linear = demand_equation(data, controls)
        columns = linear.columns()[:, 1 + len(data.endogenous) :]
        exogenous, excluded_columns = np.hsplit(columns, [len(data.characteristics)])
        instruments = _net_instruments(data, np.hstack([excluded_columns, exogenous]), controls)
        excluded = instruments.shape[1] - len(data.characteristics)
        if excluded <= len(self._free):
            raise IdentificationError(
                f"The coefficients on prices, {', '.join(term for term, _, _ in self._free)} are not identified: they "
                f"need {len(self._free) + 1} excluded instruments, and {excluded} vary beyond the regressors, fixed "
                "effects and selection controls. Add instruments."
            )
        with _quiet() as pyblp:
            self._problem = _problem(pyblp, data, tastes, exogenous, instruments)
            optimization = tastes.optimization or pyblp.Optimization("l-bfgs-b", {"ftol": 0, "gtol": 1e-6})
            solved = self._solve(starts, optimization=optimization)
        self._solved = solved
        self._matrices = {name: np.reshape(getattr(solved, name), start.shape) for name, start in starts.items()}

        values = {term: float(self._matrices[name][place]) for term, name, place in self._free}
        self.bounded = {term: values[term] for term, name, place in self._free if self._on_bound(name, place)}
        interior = [term not in self.bounded for term in values]
        nonlinear = {term: value for term, value in values.items() if term not in self.bounded}
        self.data = Linearised(
            **{part.name: getattr(data, part.name) for part in fields(DemandData)},
            mean_utilities=solved.delta.ravel(),
            nonlinear=nonlinear,
            jacobian=solved.xi_by_theta_jacobian[:, np.array(interior, dtype=bool)],
        )
        beta = solved.beta.ravel()
        skipped = len(data.endogenous)
        _, restored = linear.restored(np.append(np.zeros(skipped), beta[1:]))
        slopes = restored[skipped:]
        self.coefficients = np.concatenate([beta[:1], list(nonlinear.values()), slopes])
        self.cautions = tastes.cautions()
        self.cautions += [f"{term} is on its bound, and the standard errors hold it there." for term in self.bounded]
        if self._free and not solved.converged:
            self.cautions.append("PyBLP's optimiser did not converge. Try another `sigma` or `optimization`.")
        if not solved.fp_converged[:, -1].all():
            self.cautions.append("PyBLP could not invert the shares of some markets.")

    def own_elasticities(self) -> Floats:
        with _quiet():
            return self._solved.extract_diagonals(self._solved.compute_elasticities()).ravel()

    def elasticity_matrix(self, rows: Integers) -> Floats:
        with _quiet():
            return self._solved.compute_elasticities(market_id=self.data.demand_markets[rows[0]])

    def marginal_costs(self, coefficients: Floats) -> Floats:
        """Exact at the estimate. Elsewhere, −α × margin is expanded to first order, which is exact for the logit."""
        moved = (coefficients - self.coefficients)[: len(self.data.endogenous)]
        scaled = self._scaled_margins + self._margin_slopes @ moved if moved.any() else self._scaled_margins
        return self.data.prices + scaled / coefficients[0]

    @cached_property
    def _scaled_margins(self) -> Floats:
        return self._scaled(self._solved)

    @cached_property
    def _margin_slopes(self) -> Floats:
        places = {term: (name, place) for term, name, place in self._free}
        slopes = []
        for term, value in zip(self.data.endogenous, self.coefficients, strict=False):
            step = _STEP * abs(value)
            matrices = {name: matrix.copy() for name, matrix in self._matrices.items()}
            beta = self._solved.beta.copy()
            if term == "price":
                beta[0] += step
            else:
                name, place = places[term]
                matrices[name][place] += step
            with _quiet() as pyblp:
                nearby = self._solve(
                    matrices, beta=beta, delta=self._solved.delta, optimization=pyblp.Optimization("return")
                )
            slopes.append((self._scaled(nearby) - self._scaled_margins) / step)
        return np.column_stack(slopes)

    def _scaled(self, solved: Any) -> Floats:
        with _quiet():
            return -solved.beta[0, 0] * (self._problem.products.prices - solved.compute_costs()).ravel()

    def _solve(self, matrices: dict[str, Floats], **options: Any) -> Any:
        given = {name: matrix.item() if name == "rho" else matrix for name, matrix in matrices.items() if matrix.size}
        return self._problem.solve(
            **given,
            **options,
            method="1s",
            iteration=self._tastes.iteration,
            delta_behavior="last",
            check_optimality="gradient",
        )

    def _on_bound(self, name: str, place: tuple[int, int]) -> bool:
        value = self._matrices[name][place]
        if name == "rho":
            return not 0 < value < _MAX_NESTING
        size = np.abs(list(self._tastes.characteristics.values())[place[0]]).mean()
        return bool(name == "sigma" and place[0] == place[1] and abs(value) * size < _ON_BOUND)


def _net_instruments(data: DemandData, raw: Floats, controls: Floats | None) -> Floats:
    """An orthogonal basis of all instruments, net of fixed effects and selection controls.

    Moments with these are blind to effects and controls, so PyBLP need not carry a column for any of them.
    """
    net = data.regression.residualise(raw, controls)
    kept, _ = independent_columns(net.T @ net, (raw**2).sum(axis=0))
    return np.linalg.qr(net[:, kept])[0] * np.sqrt(len(net))


def _problem(pyblp: Any, data: DemandData, tastes: Tastes, exogenous: Floats, instruments: Floats) -> Any:
    def formulation(names: Any) -> Any:
        return pyblp.Formulation(" + ".join(["0", *names]))

    linear = {"prices": data.prices} | {f"x{n}": values for n, values in enumerate(exogenous.T)}
    random = {}
    for number, (name, values) in enumerate(tastes.characteristics.items()):
        random[name if name == "prices" else f"r{number}"] = values
    products = linear | random | {"market_ids": data.demand_markets, "shares": data.shares}
    products |= {"firm_ids": data.products if data.owners is None else data.owners, "demand_instruments": instruments}
    if data.within_shares is not None:
        products["nesting_ids"] = np.zeros(len(data.prices)) if data.nests is None else data.nests
    integration = tastes.integration
    if integration is None and tastes.agents is None:
        integration = pyblp.Integration("product", NODES)
    demographics = formulation(f"d{n}" for n in range(len(tastes.demographics))) if tastes.demographics else None
    try:
        formulations = formulation(linear), formulation(random)
        return pyblp.Problem(formulations, products, demographics, tastes.agents, integration, add_exogenous=False)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"PyBLP rejects the random coefficients: {error}") from error
