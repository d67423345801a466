# From the project's root:
#   docker build --file envs/Dockerfile --tag latent-entry .
#   docker run --rm --user "$(id -u):$(id -g)" --volume "$PWD:/study" latent-entry run
FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install --yes --no-install-recommends texlive-latex-recommended latexmk lmodern \
    && rm -rf /var/lib/apt/lists/*

COPY envs/requirements.txt /opt/requirements.txt
RUN pip install --no-cache-dir --requirement /opt/requirements.txt

COPY . /opt/latent-entry
RUN pip install --no-cache-dir --no-deps --no-build-isolation /opt/latent-entry

# Snakemake, matplotlib and TeX keep caches in the home folder, which --user leaves unwritable.
ENV HOME=/tmp USER=latent-entry
WORKDIR /study
ENTRYPOINT ["latent-entry"]
CMD ["run"]
