"""Write the pins and environment.yaml from the packages installed with `pip install -e '.[dev,docs]'`."""

from pathlib import Path

from latent_entry.pipeline.atomic import write_text
from latent_entry.replication import environment
from latent_entry.replication.code import read_pyproject

envs = Path(__file__).resolve().parent
project = read_pyproject(envs.parent)["project"]
tested = f"as tested on Python {environment.PYTHON}. freeze.py writes this."
base = environment.installed([*project["dependencies"], *environment.BUILD_TOOLS])
write_text(envs / "requirements.txt", environment.requirements_file(base, f"What a run needs, {tested}"))
write_text(envs / "environment.yaml", environment.conda_file(environment.installed(project["dependencies"])))
for extra in project["optional-dependencies"]:
    versions = environment.installed(environment.extra_requirements(project, extra))
    added = {name: version for name, version in versions.items() if name not in base}
    heading = f"What the extra '{extra}' adds to requirements.txt, {tested}"
    write_text(envs / f"requirements-{extra}.txt", environment.requirements_file(added, heading))
