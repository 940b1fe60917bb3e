"""Several tests or models in one table."""
