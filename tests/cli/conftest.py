import json
import shlex
from dataclasses import dataclass
from pathlib import Path

import pytest

from bddrel.cli import main


def refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder, to which each keyword first writes a CSV file."""
    monkeypatch.chdir(tmp_path)

    def run(line, **tables):
        for name, text in tables.items():
            Path(f"{name}.csv").write_text(text, "utf-8")
        return Outcome(main(shlex.split(line)), *capsys.readouterr())

    return run


@pytest.fixture
def ask(run):
    """The same, for the answer in JSON."""
    return lambda line, **tables: run(f"{line} --json", **tables).json
