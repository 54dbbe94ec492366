"""Sums of disjoint products: read off BDDs, or made by the classical generators."""
