"""The service's log: one JSON object a line, on standard error."""

import json
import logging
from datetime import UTC, datetime
from typing import Final

from fxfix.adapters.presentation.cells import json_value, text_of

LOGGER: Final = logging.getLogger("fxfix.service")


def log(event: str, level: int = logging.INFO, /, **facts: object) -> None:
    LOGGER.log(level, event, extra={"facts": facts})


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": text_of(datetime.fromtimestamp(record.created, UTC)),
            "level": record.levelname.lower(),
            "event": record.getMessage().strip(),
            **getattr(record, "facts", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(json_value(line))


def log_to_standard_error(level: int) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    LOGGER.setLevel(level)
