# A job that was killed is simply run again.
rerun-incomplete: true
# The default scheduler starts a solver for every decision, which costs more than it saves on short jobs.
scheduler: greedy
# Without `code`, which goes by a script's timestamp. Rules follow the content of their code through a parameter.
rerun-triggers: [mtime, params, input, software-env]
