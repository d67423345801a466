from latent_entry.entry.data import EntryData
from latent_entry.entry.plan import SearchOptions
from latent_entry.entry.pool import Pool
from latent_entry.entry.search import Search
from latent_entry.pipeline.files import read_arrays, write_arrays
from latent_entry.pipeline.job import job, log, progress

with job() as snakemake:
    files = snakemake.input
    params = snakemake.params
    place = snakemake.wildcards
    smaller = read_arrays(files.smaller[0])["parameters"][0] if files.smaller else None
    data = EntryData(**read_arrays(files.data))
    options = SearchOptions(**params.search)
    search = Search(data, int(place.types), params.ridge, params.seed, options, smaller)
    earlier = [Pool(**read_arrays(path)) for path in files.earlier]
    label = f"L = {place.types}, round {int(place.round) + 1} of {len(search.rounds)}"
    tasks = progress(range(int(place.first), int(place.last) + 1), label)
    descents = Pool.joined(search.run(int(place.round), task, earlier) for task in tasks)
    log.info("%s: lowest objective %.2f", label, Pool.joined([descents, *earlier]).objectives.min())
    write_arrays(descents.arrays(), snakemake.output[0])
