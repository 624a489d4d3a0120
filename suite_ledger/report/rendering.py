"""Filling in a page. Every value is escaped, and shown without its control characters."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from suite_ledger.election.names import harmless


def render(template: str, **values: object) -> str:
    environment = Environment(
        loader=PackageLoader("suite_ledger.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: harmless(value) if type(value) is str else value,
    )
    environment.filters["count"] = "{:,}".format
    return environment.get_template(template).render(values)
