from latent_entry.entry.data import EntryData
from latent_entry.entry.folds import Folds
from latent_entry.entry.paper_validation import score_paper_model
from latent_entry.pipeline.files import read_arrays, write_arrays
from latent_entry.pipeline.job import job

with job() as snakemake:
    files = snakemake.input
    params = snakemake.params
    data = EntryData(**read_arrays(files.data))
    folds = Folds(read_arrays(files.clusters)["names"], params.folds)
    scores = score_paper_model(data, folds, int(snakemake.wildcards.types), params.ridge, params.compiled)
    write_arrays(scores, snakemake.output[0])
