"""What the readers refuse to go beyond. docs/input-formats.md states each of these."""

from typing import Final

MIB: Final = 1 << 20

LINE_BYTES: Final = MIB
COLUMNS: Final = 1000
CELL_BYTES: Final = 128
"""The longest cell that is read. Columns that are not read may hold longer text."""
TITLE_ROWS: Final = 100
UNPACKED_BYTES: Final = 256 << 30
EXPANSION: Final = 200
"""How many times larger than its packed form a file may be. Real ticks come to about ten."""
EXPANSION_FREE_BYTES: Final = 16 * MIB
NESTING: Final = 3
WHOLE_BYTES: Final = 64 * MIB
"""The largest file that is held in memory at once: a .bi5 hour, or a table that is not ticks."""
JSON_VALUE_BYTES: Final = 32 * MIB
WORKBOOK_BYTES: Final = 512 * MIB
SHEET_CELLS: Final = 20_000_000
