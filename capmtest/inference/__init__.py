"""Choosing the method, the pretest and maximising; then one module a hypothesis."""
