"""The one reader of users' tables, and the writer of CSV. Light to import."""

from coordzone.tables.columns import LATITUDE, LONGITUDE, NAME, Column
from coordzone.tables.coordinates import parse_latitude, parse_longitude, parse_position
from coordzone.tables.reader import read_columns, read_lists, read_table, typos
from coordzone.tables.sources import Named
from coordzone.tables.table import Row, Table
from coordzone.tables.writer import write_csv, write_rows

__all__ = [
    "LATITUDE",
    "LONGITUDE",
    "NAME",
    "Column",
    "Named",
    "Row",
    "Table",
    "parse_latitude",
    "parse_longitude",
    "parse_position",
    "read_columns",
    "read_lists",
    "read_table",
    "typos",
    "write_csv",
    "write_rows",
]
