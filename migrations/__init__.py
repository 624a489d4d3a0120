"""The Alembic migrations that make and change the schema of a ledger."""
