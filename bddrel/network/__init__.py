"""The validated, immutable problem; its reductions and ordering; well-known networks."""
