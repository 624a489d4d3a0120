"""How much input is read before it is refused. Each limit is well above any real election's."""

MIB = 1 << 20
GIB = 1 << 30

FILE_BYTES = 2 * GIB
TEXT_BYTES = 64 * MIB
# Of one archive and those inside it, or of one folder.
EXPANDED_BYTES = 64 * GIB
MEMBERS = 5_000_000
ARCHIVE_DEPTH = 3
# Real records shrink up to a few hundred times. Deflate's own limit is about 1,030.
EXPANSION = 700
# Below this, nothing is refused for how far it expands.
SMALL_BYTES = 16 * MIB
DOCUMENT_DEPTH = 64
WORKBOOK_BYTES = GIB
WORKBOOK_CELLS = 50_000_000
# Beyond a small number of cells, a workbook may have only so many empty ones for each that is full.
SMALL_CELLS = 2_000_000
EMPTINESS = 200
COLUMNS = 50_000
# Of an XML spreadsheet, in which a few bytes can skip any number of columns.
SHEET_COLUMNS = 2_000
COUNT = 1_000_000_000
# The ballots of one jurisdiction in a comparison stratum, each of which is held in memory.
RECORDS = 50_000_000
# Title rows above a header.
PREAMBLE_ROWS = 30


def in_words(size: int) -> str:
    """A limit in bytes, for a message."""
    return f"{size // GIB} GiB" if size >= GIB else f"{size // MIB} MiB"
