"""One BDD as arrays by level; folds over it; families of sets; Boolean operations, through `dd`."""
