"""Strings, arrays and functions to the matrices and constraints of a hypothesis."""
