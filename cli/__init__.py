"""Typer commands: parse, call the service, print."""
