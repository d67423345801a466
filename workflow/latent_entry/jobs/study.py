"""A `Model` whose first steps were fitted by earlier jobs, with every estimator that they allow."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from latent_entry.errors import IdentificationError
from latent_entry.methods import METHODS, family
from latent_entry.model.model import Model
from latent_entry.model.notices import EstimationWarning
from latent_entry.model.results.demand import Results
from latent_entry.model.steps.second_step import CostStep
from latent_entry.pipeline.files import read_arrays, read_table
from latent_entry.pipeline.specification import Naming


@contextmanager
def quietly() -> Iterator[None]:
    """Several jobs repeat a fit, and only one of them reports its warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimationWarning)
        yield


def read_model(frame: str | Path, slopes: str | Path, arguments: Mapping[str, Any]) -> Model:
    """With the derivatives of its entry terms, which are slow to take again."""
    model = Model(read_table(frame), **arguments)
    model.entry_design.slopes.update(read_arrays(slopes))
    return model


class Study:
    """From a job's inputs `frame`, `slopes` and `first_steps`, and its parameters `model`, `costs`, `shifter`,
    `naming` and `estimators`. Further `arguments` go to `Model`.
    """

    def __init__(self, files: Any, params: Any, **arguments: Any) -> None:
        self.naming = Naming(**params.naming)
        self.cost_formula: str = params.costs
        self.model = read_model(files.frame, files.slopes, params.model | arguments)
        with quietly():
            loaded = [self.model.load_entry(path) for path in files.first_steps]
        self.first_steps = {entry.name: entry for entry in loaded}
        # A shifter that never varies gives no continuous correction.
        shifter = params.shifter if params.shifter in self.model.entry_design.slopes else None
        self._calls = dict(self._possible_calls(shifter, params.estimators))

    @property
    def names(self) -> list[str]:
        """Of the estimates, in the order of the demand table."""
        return list(self._calls)

    def fit(self, name: str, refit: bool = False) -> Results:
        """Without draws, since other jobs make those."""
        try:
            with quietly():
                return self.model.fit(**self._calls[name], draws=0, refit=refit)
        except IdentificationError as error:
            raise IdentificationError(f"Model {name}: {error} A larger sample may also help.") from error

    def costs(self, results: Results) -> CostStep:
        """The step behind `Results.costs`. Where that would raise, this has a `problem` for the tables to state."""
        return CostStep(results.step, self.cost_formula)

    def firms(self) -> Sequence[str]:
        return [str(name) for name in self.model.sample.firm_ids]

    def _possible_calls(
        self, shifter: str | None, chosen: Sequence[str] | None
    ) -> Iterator[tuple[str, dict[str, Any]]]:
        for method in METHODS.values():
            if method.first_step and chosen is not None and method.name not in chosen:
                continue
            call: dict[str, Any] = {"method": method.name}
            if "shifter" in method.arguments:
                if shifter is None:
                    continue
                call["shifter"] = shifter
            if method.first_step is None:
                yield method.name, call
            for name, entry in self.first_steps.items():
                if family(name) == method.first_step:
                    yield method.estimate_name(name), call | {"entry": entry}
