"""The statsmodels classes. A method checks its arguments, states a hypothesis and tests it."""
