"""A whole state's input files: manifests, Dominion CSV records and an audit.toml.

    python -m benchmarks.state_files [BALLOTS]

times `load_inputs` on such a state, beside `csv.reader` iterating over the same files.
"""

import csv
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

# The number of choices in each contest: 150 in all.
CHOICES = [8, 4, 4, 3, 2, *[4] * 9, *[3] * 11, *[2] * 30]
# Of each audited contest, as a share of the ballots.
MARGINS = [0.001, 0.02, 0.05, 0.10, 0.20]
# Contests after these are local, and on about half of the ballot styles.
STATEWIDE = 30
STYLES = 40
TABULATORS = 6
IDS = "CvrNumber,TabulatorNum,BatchId,RecordId,ImprintedId,CountingGroup,PrecinctPortion,BallotType"
BLANK, OVERVOTE = -1, -2

Numbers = NDArray[np.int64]


def write_state(folder: Path, ballots: int, jurisdictions: int = 64, seed: int = 1) -> Path:
    """Write the files, and return the path of audit.toml. "Choice 1" wins each audited contest."""
    if ballots < jurisdictions:
        raise ValueError("each jurisdiction needs a ballot")
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(seed)
    lines = ['name = "A generated state"', "risk_limit = 0.05"]
    for number in range(1, len(MARGINS) + 1):
        lines += ["", "[[contests]]", f'name = "Contest {number}"']
    lines += ["", "[[strata]]", 'name = "state"', 'kind = "comparison"']
    # As in Colorado, the largest of 64 counties has about an eighth of the ballots.
    weights = 0.88 ** np.arange(jurisdictions) + 0.002
    sizes = 1 + _shares(ballots - jurisdictions, weights)
    leads = np.array([_shares(max(round(ballots * margin), 1), sizes) for margin in MARGINS])
    for index, size in enumerate(sizes.tolist()):
        name, stem = f"County {index + 1:02}", f"county-{index + 1:02}"
        batches = _batch_sizes(size, random)
        (folder / f"{stem}-manifest.csv").write_bytes(_manifest(name, batches))
        with (folder / f"{stem}-cvrs.csv").open("wb") as file:
            file.write(_header())
            file.write(_rows(batches, leads[:, index].tolist(), random))
        lines += ["", "[[strata.jurisdictions]]", f'name = "{name}"']
        lines += [f'manifest = "{stem}-manifest.csv"', f'cvrs = "{stem}-cvrs.csv"']
    settings = folder / "audit.toml"
    settings.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return settings


def _shares(total: int, weights: NDArray[np.float64] | Numbers) -> Numbers:
    """Whole numbers in proportion to the weights, which add up to the total."""
    edges = np.rint(total * np.cumsum(weights) / weights.sum()).astype(np.int64)
    return np.diff(edges, prepend=0)


def _batch_sizes(ballots: int, random: np.random.Generator) -> Numbers:
    ends = np.cumsum(random.integers(50, 151, ballots // 50 + 1))
    return np.diff(np.append(ends[ends < ballots], ballots), prepend=0)


def _manifest(county: str, batches: Numbers) -> bytes:
    rows = ["County,Tabulator ID,Batch,# of Ballot Cards,Location"] + [
        f"{county},{101 + n % TABULATORS},{1 + n // TABULATORS},{size},Box {1 + n // 10}"
        for n, size in enumerate(batches.tolist())
    ]
    return "\r\n".join([*rows, ""]).encode("ascii")


def _header() -> bytes:
    columns = [(c, n) for c, choices in enumerate(CHOICES, 1) for n in range(1, choices + 1)]
    gap = "," * (IDS.count(",") + 1)
    rows = [
        "A generated state,5.17.17.1" + "," * (len(gap) + len(columns) - 2),
        gap + ",".join(f"Contest {contest} (Vote For=1)" for contest, _ in columns),
        gap + ",".join(f"Choice {choice}" for _, choice in columns),
        IDS + "," * len(columns),
    ]
    return "\r\n".join([*rows, ""]).encode("ascii")


def _rows(batches: Numbers, leads: list[int], random: np.random.Generator) -> pa.Buffer:
    size = int(batches.sum())
    batch_of = np.repeat(np.arange(len(batches)), batches)
    records = 1 + np.arange(size) - (np.cumsum(batches) - batches)[batch_of]
    # An export keeps each batch together, but not in the order of its records.
    records = records[np.argsort(batch_of + random.random(size))]
    styles = random.integers(0, STYLES, size)
    number, tabulator, batch, record, style = (
        pa.array(column).cast(pa.string())
        for column in (
            1 + np.arange(size),
            101 + batch_of % TABULATORS,
            1 + batch_of // TABULATORS,
            records,
            1 + styles,
        )
    )
    imprinted = pc.binary_join_element_wise(tabulator, batch, record, "-")
    ids = pc.binary_join_element_wise(number, tabulator, batch, record, imprinted, '",="')
    marks = _marks(styles, leads, random)
    rows = pc.binary_join_element_wise('="', ids, '",Mail,P', style, ",DS-", style, marks, "")
    return rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()]


def _marks(styles: Numbers, leads: list[int], random: np.random.Generator) -> pa.Array:
    """The end of each row: a comma and a mark for each choice, and the line end."""
    size = len(styles)
    cells = np.zeros((sum(CHOICES), size), np.uint8)
    for contest, (choices, start) in enumerate(
        zip(CHOICES, np.cumsum([0, *CHOICES]), strict=False)
    ):
        if contest < len(leads):
            votes = _audited_votes(size, choices, leads[contest], random)
        else:
            votes = random.integers(BLANK, choices, size, np.int8)
        on_card = (random.random(STYLES) < (1 if contest < STATEWIDE else 0.5))[styles]
        for choice in range(choices):
            marked = (votes == choice) | ((votes == OVERVOTE) & (choice < 2))
            cells[start + choice] = (marked.view(np.uint8) + ord("0")) * on_card
    text = np.full((size, 2 * len(cells) + 2), ord(","), np.uint8)
    text[:, 1:-2:2] = cells.T
    text[:, -2:] = list(b"\r\n")
    filled = text != 0
    ends = np.cumsum(np.append(0, np.count_nonzero(filled, axis=1))).astype(np.int32)
    return pa.StringArray.from_buffers(size, pa.py_buffer(ends), pa.py_buffer(text[filled]))


def _audited_votes(size: int, choices: int, lead: int, random: np.random.Generator) -> Numbers:
    others = {BLANK: size // 40, OVERVOTE: size // 2000}
    others |= dict.fromkeys(range(2, choices), size // 100)
    second = max(size - sum(others.values()) - lead, 0) // 2
    counts = others | {0: second + lead, 1: second}
    votes = np.repeat(list(counts), list(counts.values()))[:size]
    return random.permutation(np.append(votes, [BLANK] * (size - len(votes))))


def iterate_with_csv_reader(folder: Path) -> None:
    for path in folder.glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            for _ in csv.reader(file):
                pass


def main(ballots: int) -> None:
    from suite_ledger.intake.pipeline import load_inputs

    with tempfile.TemporaryDirectory() as folder:
        settings = write_state(Path(folder), ballots)
        seconds = []
        for work in (lambda: iterate_with_csv_reader(Path(folder)), lambda: load_inputs(settings)):
            start = time.perf_counter()
            work()
            seconds.append(time.perf_counter() - start)
    reader, ours = seconds
    print(f"{ballots:,} ballots: csv.reader {reader:.2f} s, load_inputs {ours:.2f} s")
    print(f"ratio {ours / reader:.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3_300_000)
