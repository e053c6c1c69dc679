"""Rows as CSV or JSON, written as they come."""

import csv
import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import TextIO

from fxfix.adapters.presentation.cells import inert, json_value

Row = Mapping[str, object]


def write_csv(stream: TextIO, rows: Iterator[Row], columns: Sequence[str]) -> None:
    first = list(islice(rows, 1))  # A query that fails does so before the header is out.
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([inert(row[column]) for column in columns] for row in chain(first, rows))


def write_json(stream: TextIO, rows: Iterator[Row], columns: Sequence[str]) -> None:
    opening = "[\n"
    for row in rows:
        stream.write(opening + json.dumps({column: json_value(row[column]) for column in columns}))
        opening = ",\n"
    stream.write("[]\n" if opening == "[\n" else "\n]\n")
