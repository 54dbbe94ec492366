"""The commands, under the headings and in the order of the help."""

from bddrel.cli.commands import connectivity

COMMANDS = {
    "Exact answers": [connectivity.reliability, connectivity.polynomial, connectivity.plan],
}
