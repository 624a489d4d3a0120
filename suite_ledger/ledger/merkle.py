"""Merkle trees as in RFC 9162, section 2.1, with SHA-256.

A leaf is H(0x00, data). A node is H(0x01, left, right), split at the largest power of two below
the number of leaves, which is the same as pairing each level and carrying an odd one up.

`subtrees` runs this file by itself, so it imports only the standard library.
"""

from collections.abc import Iterable, Sequence
from hashlib import sha256
from struct import iter_unpack

# Leaves in two parts: heads of one width, end to end; that width; and tails that each end in 0xFF.
Leaves = tuple[bytes, int, bytes]


def leaf_hashes(leaves: Iterable[bytes]) -> list[bytes]:
    return [sha256(b"\0" + leaf).digest() for leaf in leaves]


def packed_hashes(heads: bytes, width: int, tails: bytes) -> list[bytes]:
    """As `leaf_hashes`, for a state's millions. Copying a hash is quicker than starting one."""
    begun, hashes = sha256(b"\0").copy, []
    for (head,), tail in zip(
        iter_unpack(f"{width}s", heads), tails.split(b"\xff")[:-1], strict=True
    ):
        leaf = begun()
        leaf.update(head + tail)
        hashes.append(leaf.digest())
    return hashes


def _node(left: bytes, right: bytes) -> bytes:
    return sha256(b"\1" + left + right).digest()


def _parents(level: Sequence[bytes]) -> list[bytes]:
    # `_node` is written out, since a state has millions of them.
    begun, parents = sha256(b"\1").copy, []
    for left, right in zip(level[::2], level[1::2], strict=False):
        node = begun()
        node.update(left + right)
        parents.append(node.digest())
    return [*parents, level[-1]] if len(level) % 2 else parents


def root(hashes: Sequence[bytes]) -> bytes:
    """The root over these leaf hashes."""
    if not hashes:
        return sha256().digest()
    while len(hashes) > 1:
        hashes = _parents(hashes)
    return hashes[0]


def prove(hashes: Sequence[bytes], indexes: Iterable[int]) -> dict[int, list[bytes]]:
    """The inclusion proof of each leaf named, from the leaf upwards."""
    return _climb(hashes, indexes)[1]


def prove_in_parts(
    parts: Iterable[Sequence[bytes]], width: int, indexes: Iterable[int]
) -> dict[int, list[bytes]]:
    """As `prove`, from leaf hashes that come `width` at a time. It must be a power of two."""
    wanted: dict[int, list[int]] = {}
    for index in indexes:
        wanted.setdefault(index // width, []).append(index % width)
    roots: list[bytes] = []
    proofs: dict[int, list[bytes]] = {}
    for number, part in enumerate(parts):
        top, within = _climb(part, wanted.get(number, ()))
        roots.append(top)
        proofs |= {number * width + index: proof for index, proof in within.items()}
    above = prove(roots, wanted)
    return {index: proof + above[index // width] for index, proof in proofs.items()}


def _climb(hashes: Sequence[bytes], indexes: Iterable[int]) -> tuple[bytes, dict[int, list[bytes]]]:
    proofs: dict[int, list[bytes]] = {index: [] for index in indexes}
    height = 0
    while len(hashes) > 1:
        for index, proof in proofs.items():
            sibling = (index >> height) ^ 1
            if sibling < len(hashes):
                proof.append(hashes[sibling])
        hashes, height = _parents(hashes), height + 1
    return root(hashes), proofs


def is_included(leaf: bytes, index: int, size: int, proof: Sequence[bytes], top: bytes) -> bool:
    """Whether the proof leads from this leaf hash, at this index, to the root `top`."""
    if not 0 <= index < size or any(len(part) != 32 for part in (leaf, *proof)):
        return False
    siblings = list(reversed(proof))
    while size > 1:
        if index ^ 1 < size:
            if not siblings:
                return False
            sibling = siblings.pop()
            leaf = _node(sibling, leaf) if index & 1 else _node(leaf, sibling)
        index, size = index // 2, (size + 1) // 2
    return not siblings and leaf == top


class Tree:
    """A growing tree. It keeps only the roots of its full subtrees, so appending is cheap."""

    def __init__(self, leaves: Sequence[bytes] = ()) -> None:
        self.size = 0
        self._peaks: list[bytes] = []
        hashes = leaf_hashes(leaves)
        while self.size < len(hashes):
            width = 1 << ((len(hashes) - self.size).bit_length() - 1)
            self._peaks.append(root(hashes[self.size : self.size + width]))
            self.size += width

    def extend(self, leaves: Iterable[bytes]) -> None:
        for peak in leaf_hashes(leaves):
            carries = self.size
            while carries & 1:
                peak, carries = _node(self._peaks.pop(), peak), carries >> 1
            self._peaks.append(peak)
            self.size += 1

    @property
    def root(self) -> bytes:
        if not self._peaks:
            return root(())
        top = self._peaks[-1]
        for peak in reversed(self._peaks[:-1]):
            top = _node(peak, top)
        return top
