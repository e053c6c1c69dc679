"""Keeps what a following feed could not deliver, in files that can be corrected and sent again."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from fxfix.adapters.feeding.batches import as_text
from fxfix.adapters.feeding.remarks import Remarks


class SetAside:
    """The folder is made when it is first needed, and its files are only ever added to."""

    def __init__(self, folder: Path, remarks: Remarks) -> None:
        self.ticks_file, self.lines_file = folder / "ticks.jsonl", folder / "lines.txt"
        self._remarks = remarks
        self._headings = b""
        self.tick_count = self.line_count = 0

    def ticks(self, table: pl.DataFrame, reason: str) -> None:
        """Ticks that were read, and that the service has not taken."""
        self.tick_count += len(table)
        records = as_text(table).with_columns(reason=pl.lit(reason)).write_ndjson().encode()
        self._keep(self.ticks_file, records, reason, self.tick_count)

    def lines(self, lines: Sequence[bytes], reason: str, headings: bytes = b"") -> None:
        """Lines that were not read. They are kept as they came, under the headings of their table."""
        self.line_count += len(lines)
        remark = f"# {' '.join(reason.split())}".replace('"', "'").encode(errors="replace")
        text = b"\n".join([remark, *lines, b""])
        if headings != self._headings:
            text, self._headings = headings + text, headings
        self._keep(self.lines_file, text, reason, self.line_count)

    def _keep(self, path: Path, data: bytes, reason: str, total: int) -> None:
        said = reason.rstrip(".")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("ab") as file:
                file.write(data)
        except OSError as error:
            self._remarks.always(
                f"{said}. {path} cannot be written ({error.strerror}): check `set_aside=`. "
                f"This was not sent:\n{data.decode(errors='replace').rstrip()}"
            )
        else:
            self._remarks.once_a_minute(f"{said}. Set aside in {path} ({total:,} so far).")
