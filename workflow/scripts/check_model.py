import warnings

from latent_entry.demand.estimation import require_plain_price
from latent_entry.model.inputs.formulas import evaluate
from latent_entry.model.model import Model
from latent_entry.model.notices import EstimationWarning
from latent_entry.pipeline.files import read_table, write_json
from latent_entry.pipeline.job import job

with job() as snakemake:
    recipe = snakemake.params.recipe
    warnings.simplefilter("ignore", EstimationWarning)  # The later stages report these.
    model = Model(read_table(snakemake.input[0]), **recipe["model"])
    require_plain_price(model._demand.data)
    model.fit("2sls", draws=0)._step.design.cost_terms(recipe["costs"])
    entry = model._sample.entry
    evaluate(recipe["entry_costs"]["shifters"], entry, "model.fixed_costs", entry.deciding)
    write_json(recipe, snakemake.output[0])
