"""The tuned path: a compiled sweep over the states of the frontier."""
