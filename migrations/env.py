"""Run inside the store's own transaction, or from `alembic -x ledger=PATH ...`."""

from alembic import context
from sqlalchemy import Connection, create_engine

from suite_ledger.ledger.schema import EventRow


def migrate(connection: Connection) -> None:
    context.configure(connection, target_metadata=EventRow.metadata, transactional_ddl=True)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:
    path = context.get_x_argument(as_dictionary=True).get("ledger", ":memory:")
    with create_engine(f"sqlite:///{path}").begin() as opened:
        migrate(opened)
