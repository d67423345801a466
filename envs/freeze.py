"""Write requirements.txt and environment.yaml from the packages installed with `pip install -e '.[dev]'`."""

from pathlib import Path

from latent_entry.pipeline.atomic import write_text
from latent_entry.replication import environment
from latent_entry.replication.code import read_pyproject

envs = Path(__file__).resolve().parent
project = read_pyproject(envs.parent)["project"]
extras = [item for items in project["optional-dependencies"].values() for item in items]
everything = [*project["dependencies"], *extras, *environment.BUILD_TOOLS]
versions = environment.installed(item for item in everything if not item.startswith(project["name"]))
heading = f"Everything that ./run and the tests need, as tested on Python {environment.PYTHON}. freeze.py writes this."
write_text(envs / "requirements.txt", environment.requirements_file(versions, heading))
write_text(envs / "environment.yaml", environment.conda_file(environment.installed(project["dependencies"])))
