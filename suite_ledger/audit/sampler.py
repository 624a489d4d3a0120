"""The sampler: draw i is 1 + SHA-256("<stream>,<i>") mod N, as in Colorado's audits."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from itertools import accumulate, count


def stream_of(seed: str, stratum: str, strata: int) -> str:
    return seed if strata == 1 else f"{seed},{stratum}"


def ticket(stream: str, draw: int) -> int:
    return int.from_bytes(sha256(f"{stream},{draw}".encode()).digest(), "big")


def with_replacement(stream: str, ballots: int, after: int = 0) -> Iterator[tuple[int, int]]:
    """Each draw from number `after` + 1 on, with the number of its ballot."""
    return ((draw, 1 + ticket(stream, draw) % ballots) for draw in count(after + 1))


def without_replacement(
    stream: str, ballots: int, after: int = 0, taken: Iterable[int] = ()
) -> Iterator[tuple[int, int]]:
    """The same, skipping repeats, until no ballot is left."""
    seen = set(taken)
    draws = with_replacement(stream, ballots, after)
    while len(seen) < ballots:
        draw, number = next(draws)
        if number not in seen:
            seen.add(number)
            yield draw, number


def in_proportion(stream: str, weights: Sequence[int], after: int = 0) -> Iterator[tuple[int, int]]:
    """The first batch whose running weight exceeds the total times ticket / 2^256."""
    running = list(accumulate(weights))
    for draw in count(after + 1):
        yield draw, 1 + bisect_right(running, ticket(stream, draw) * running[-1] >> 256)
