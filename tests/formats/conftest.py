import pytest

from bddrel.formats import read


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def save(content, name="links.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def links(save):
    """Read text or bytes, and list each link's two ends and one attribute."""

    def links(content, attribute="p", name="links.csv", **options):
        G = read(save(content, name), **options)
        arrange = tuple if G.is_directed() else sorted
        return sorted(((*arrange((u, v)), value) for u, v, value in G.edges(data=attribute)), key=str)

    return links
