"""The ledger's tables. Only a migration makes or changes them."""

from sqlmodel import Field, SQLModel

# Every schema that this release can read, oldest first.
REVISIONS = ("0001",)


class EventRow(SQLModel, table=True):
    __tablename__ = "events"

    seq: int = Field(primary_key=True)
    # The exact bytes that are hashed and exported.
    body: bytes


class CheckpointRow(SQLModel, table=True):
    __tablename__ = "checkpoints"

    size: int = Field(primary_key=True)
    note: bytes


class AttachmentRow(SQLModel, table=True):
    __tablename__ = "attachments"

    sha256: str = Field(primary_key=True)
    deflated: bytes
