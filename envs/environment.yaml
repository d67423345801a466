name: latent-entry
channels: [conda-forge]
dependencies:
  - python=3.11
