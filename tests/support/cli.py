import json
from typing import NamedTuple


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        """The rows of a command that succeeded with `--format json`."""
        assert self.status == 0, self.err
        return json.loads(self.out)
