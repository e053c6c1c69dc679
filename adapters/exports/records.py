"""Records as a file, in the format that its name tells."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from attrs import AttrsInstance, asdict, fields_dict

from fxfix.adapters.arguments.paths import path_of
from fxfix.adapters.exports.rows import write_rows
from fxfix.adapters.user_files.whole_files import whole_text_file
from fxfix.rules.errors import InputError


def write_records(
    path: str | PathLike[str], records: Iterable[AttrsInstance], kind: type[AttrsInstance]
) -> int:
    suffix, columns = Path(path_of(path)).suffix.lower(), list(fields_dict(kind))
    rows = (asdict(record, recurse=False) for record in records)
    if suffix == ".xlsx":
        from fxfix.adapters.exports.workbook import write_workbook

        return write_workbook(path, columns, rows)
    if suffix not in (".csv", ".json"):
        raise InputError("its name does not tell the format", "End it with .csv, .json or .xlsx.", str(path))
    with whole_text_file(path) as stream:
        return write_rows(stream, suffix[1:], rows, columns)
