import numpy as np
import pytest


@pytest.fixture(autouse=True)
def _default_print_options():
    """Importing wntr lowers numpy's precision for the whole process, which would change what the examples print."""
    with np.printoptions(precision=8, threshold=1000, linewidth=75):
        yield
