"""structlog, on top of Python's own logging, so that a program that embeds us keeps control."""

import logging
from typing import Literal

import structlog

Format = Literal["text", "json"]


def bound(logger: logging.Logger) -> structlog.stdlib.BoundLogger:
    """Its fields become attributes of the standard library's log record."""
    return structlog.stdlib.BoundLogger(logger, [structlog.stdlib.render_to_log_kwargs], {})


def to_standard_error(logger: logging.Logger, format: Format) -> None:
    steps = structlog.processors
    text = steps.LogfmtRenderer(key_order=["timestamp", "level", "event"])
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[
                structlog.stdlib.ExtraAdder(),
                steps.add_log_level,
                steps.TimeStamper("iso"),
            ],
            processor=steps.JSONRenderer() if format == "json" else text,
        )
    )
    logger.handlers = [handler]
    logger.setLevel(logging.INFO)
