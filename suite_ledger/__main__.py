"""`python -m suite_ledger` is the `suite-ledger` command."""

from importlib import import_module

# By name, since the command line sits above the package and nothing in it may import that.
import_module("suite_ledger.cli.main").main()
