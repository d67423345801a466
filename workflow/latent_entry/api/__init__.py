"""The public interface: a long data frame and formulas in, results out. Import its names from `latent_entry`."""
