"""Every command: its module, the common options that it takes, and what it does.

A command is the function of that name in its module, which is imported only when the command runs.
The function's docstring, if it has one, goes on from the summary here.
"""

from typing import NamedTuple

PRINTS = ("as_json",)
READS = ("ledger", *PRINTS)
SIGNS = ("key", *PRINTS)
WRITES = ("by", "ledger", "yes", *SIGNS)


class Listed(NamedTuple):
    module: str
    # Fields of `options.Common`.
    options: tuple[str, ...]
    summary: str


COMMANDS = {
    "demo": Listed("demo", PRINTS, "Run a simulated audit, from files to verified export."),
    "inspect": Listed("input_files", PRINTS, "Say what an input file is and what it holds."),
    "draft": Listed("input_files", PRINTS, "Draft an audit.toml from a folder of input files."),
    "init": Listed("official", WRITES, "Read the inputs and commit them to a ledger."),
    "seed": Listed("official", WRITES, "Record the dice roll; this locks the inputs."),
    "plan": Listed("official", WRITES, "Recommend the next round's sizes."),
    "draw": Listed("official", WRITES, "Open a round, of the plan's size by default."),
    "boards": Listed("official", WRITES, "Share a jurisdiction's ballots between N boards."),
    "sheet": Listed("sheets", READS, "Write what is still to read, in retrieval order."),
    "bundles": Listed("sheets", READS, "Write a folder of work for each county."),
    "enter": Listed("enter", ("by", "ledger", "key"), "Log ballots one at a time at a prompt."),
    "serve": Listed("serve", ("ledger", *SIGNS), "Serve the boards' pages and the public's."),
    "invite": Listed("invite", READS, "Make a board's link and QR code, or revoke it."),
    "record": Listed("sheets", WRITES, "Log a filled or signed sheet, or a folder of them."),
    "decide": Listed("official", WRITES, "Close the round: confirm, escalate or count by hand."),
    "hand-count": Listed("official", WRITES, "Order a full hand count; it cannot be undone."),
    "extra-batches": Listed("official", WRITES, "Have batches counted besides the sample."),
    "keygen": Listed("county", SIGNS, "Make a private key, and print its verifier key."),
    "register-key": Listed("official", WRITES, "Log a county's key, or replace a lost one."),
    "sign": Listed(
        "county", ("by", "yes", *SIGNS), "Check a filled sheet and sign it; needs no ledger."
    ),
    "status": Listed("observer", READS, "Show the state and the next step."),
    "log": Listed("observer", READS, "Show the history, or part of it."),
    "story": Listed("observer", READS, "Follow one ballot from its draw to the risk."),
    "checkpoint": Listed("observer", READS, "Print the latest signed checkpoint."),
    "export": Listed("observer", READS, "Write the signed history; needs no key."),
    "verify": Listed("observer", READS, "Replay an export or a ledger; needs no key."),
    "cosign": Listed("observer", SIGNS, "Verify, then add your signature to a checkpoint."),
    "report": Listed("observer", READS, "Write the public report, as one HTML page."),
    "publish": Listed("observer", READS, "Write a site: report, export, tables and verifier."),
    "restore": Listed("observer", READS, "Rebuild a lost ledger from a full export."),
    "risk": Listed(
        "calculators",
        PRINTS,
        "Measure a risk from reported votes and sample counts.",
    ),
    "estimate": Listed(
        "calculators",
        PRINTS,
        "Find a design's sample sizes, or their chance.",
    ),
}
