"""What an author's keys say of any table's frame: its label, its stub and its page."""

from dataclasses import replace

from harflow.report.authored.keys import TableKeys
from harflow.report.options import worded
from harflow.report.table import OWN_WIDTH, Table


def as_asked(table: Table, keys: TableKeys) -> Table:
    named = replace(table, stub=worded(keys.stub), label=keys.label)
    return replace(named, most_width=OWN_WIDTH, landscape=keys.landscape)
