"""Numbers keep their digits, and the user's text stays text."""

import csv
import io
import sys
from decimal import Decimal

import pytest

NAMES = ["=A1", "+1+1", "@SUM(A1)", "[bold]x[/]", ":smile:", "\x1b[31mred"]
STAR = "from,to\n" + "".join(f"hub,{name}\n" for name in NAMES)


def test_a_very_reliable_network_is_not_shown_as_1(run):
    lines = run("reliability bridge s t -q 1e-12").out.splitlines()
    assert [line.split(maxsplit=1)[1] for line in lines] == ["1 - 2e-24", "2e-24", "23.69"]


def test_json_has_no_infinity(ask):
    assert ask("reliability bridge -p 1")["nines"] == "Infinity"
    assert ask("importance grid:1x2 -p 0.5")["importance"][0]["rrw"] == "Infinity"


@pytest.mark.parametrize("form", ["", "--json", "--csv"])
def test_integers_of_any_length_are_exact(run, form):
    limit = sys.get_int_max_str_digits()
    outcome = run(f"reliability grid:1x5001 -p 9/10 {form}")
    assert f"{Decimal(9**5000):f}/1{'0' * 5000}" in outcome.out
    assert sys.get_int_max_str_digits() == limit


def test_names_are_no_markup_and_no_escapes(run):
    out = run("supply star.csv hub -p 0.5", star=STAR).out
    assert all(name in out for name in NAMES[:-1])
    assert "\\x1b[31mred" in out and "\x1b" not in out


@pytest.mark.parametrize("command", ["supply star.csv hub -p 0.5", "pairs star.csv -p 0.5"])
def test_no_cell_of_a_csv_is_a_formula(run, command):
    cells = [cell for row in csv.reader(io.StringIO(run(f"{command} --csv", star=STAR).out)) for cell in row]
    assert "'=A1" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_a_negative_number_in_a_csv_stays_a_number(run):
    assert run("polynomial bridge s t --csv").out.splitlines()[:3] == ["power_of_p,coefficient", "5,2", "4,-5"]


def test_without_a_table_csv_holds_the_facts(run):
    (row,) = csv.DictReader(io.StringIO(run("availability grid:1x2 --mtbf 3 --mttr 1 --top 0 --csv").out))
    assert (row["availability"], row["downtime_minutes_per_year"]) == ("0.75", "131400.0")


def test_json_gives_names_back_as_they_were(ask):
    assert {row["node"] for row in ask("supply star.csv hub -p 0.5", star=STAR)["node_reliability"]} == {"hub", *NAMES}
