"""Real data sets by name. Each is downloaded once from its author's site, checked, and laid out for `Model`."""

from latent_entry.datasets.cache import get_data_home
from latent_entry.datasets.cars import fetch_cars
from latent_entry.datasets.dataset import RealData
from latent_entry.datasets.milk import fetch_milk
from latent_entry.datasets.routes import fetch_routes

__all__ = ["RealData", "fetch_cars", "fetch_milk", "fetch_routes", "get_data_home"]
