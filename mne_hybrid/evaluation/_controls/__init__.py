"""Controls for what else than brain activity could explain a score."""
