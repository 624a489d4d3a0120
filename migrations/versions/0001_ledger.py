"""Events, checkpoints and attachments, each with triggers that allow appending alone."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

# Refusing these inserts also stops INSERT OR REPLACE, which fires no delete trigger.
_BAD_INSERT = {
    "events": "NEW.seq IS NOT (SELECT ifnull(max(seq), 0) + 1 FROM events)",
    "checkpoints": "NEW.size IS NOT (SELECT max(seq) FROM events)"
    " OR EXISTS (SELECT 1 FROM checkpoints WHERE size >= NEW.size)",
    "attachments": "EXISTS (SELECT 1 FROM attachments WHERE sha256 = NEW.sha256)"
    " OR EXISTS (SELECT 1 FROM attachments WHERE rowid = NEW.rowid)",
}


def upgrade() -> None:
    for table, key, key_type, content in (
        ("events", "seq", sa.Integer, "body"),
        ("checkpoints", "size", sa.Integer, "note"),
        ("attachments", "sha256", sa.String, "deflated"),
    ):
        op.create_table(
            table,
            sa.Column(key, key_type, primary_key=True),
            sa.Column(content, sa.LargeBinary, nullable=False),
        )
        for action, when in (("update", "1"), ("delete", "1"), ("insert", _BAD_INSERT[table])):
            op.execute(
                f"CREATE TRIGGER {table}_{action} BEFORE {action.upper()} ON {table} WHEN {when} "
                "BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END"
            )
