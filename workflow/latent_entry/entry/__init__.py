"""The first step: who offers what, given observables and a latent market type."""
