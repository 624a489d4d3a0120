"""What the holder of the key could do: change a log, and sign it again."""

import json
import zipfile
from base64 import b64encode
from copy import deepcopy

import rfc8785

from suite_ledger.ledger.merkle import Tree
from suite_ledger.ledger.notes import sign_note


def members_of(export):
    with zipfile.ZipFile(export) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_zip(path, members, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


class Forger:
    def __init__(self, export, key):
        self.key, self.members = key, members_of(export)
        self.original = [json.loads(line) for line in self.members["events.jsonl"].splitlines()]
        self.checkpoint = self.members["checkpoint"]
        self.events = deepcopy(self.original)

    def seq(self, kind, after=0, **data):
        """The number, in the log as it now is, of the first such event after event `after`."""
        return next(
            seq
            for seq, event in enumerate(self.events, 1)
            if seq > after and event["type"] == kind and data.items() <= event["data"].items()
        )

    def data(self, seq):
        return self.events[seq - 1]["data"]

    def sign(self, path):
        lines = [rfc8785.dumps(event | {"seq": n}) for n, event in enumerate(self.events, 1)]
        return self.sign_lines(path, lines)

    def sign_lines(self, path, lines):
        origin = self.original[0]["data"]["vkey"].split("+")[0]
        text = f"{origin}\n{len(lines)}\n{b64encode(Tree(lines).root).decode()}\n"
        signed = {
            "events.jsonl": b"".join(line + b"\n" for line in lines),
            "checkpoint": sign_note(text, origin, self.key).encode(),
        }
        return write_zip(path, self.members | signed)


def failures(verification):
    return {check.name: check.detail for check in verification.checks if check.result == "failed"}
