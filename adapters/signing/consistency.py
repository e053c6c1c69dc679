"""A proof that one checkpoint extends another, laid out as a request to a witness (C2SP tlog-witness)."""

import re
from base64 import b64decode, b64encode
from os import PathLike, fspath
from typing import Final

from attrs import frozen

from fxfix.adapters.signing.checkpoints import LARGEST_CHECKPOINT_FILE, Checkpoint
from fxfix.adapters.signing.files import read_text
from fxfix.adapters.user_files.whole_files import write_new
from fxfix.rules.errors import InputError

_PROOF: Final = re.compile(r"old ([0-9]{1,18})((?:\s+[A-Za-z0-9+/]{43}=){0,63})\s+(fxfix/.*)", re.DOTALL)


@frozen
class ConsistencyProof:
    old_size: int
    hashes: tuple[bytes, ...]
    """As RFC 9162, section 2.1.4, gives them."""
    checkpoint: Checkpoint
    """The later one."""

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "ConsistencyProof":
        return cls.parse(read_text(path, 2 * LARGEST_CHECKPOINT_FILE, "proof"), fspath(path))

    @classmethod
    def parse(cls, text: str, place: str = "") -> "ConsistencyProof":
        if not (found := _PROOF.fullmatch(text.strip())):
            remedy = "Give a file that `fxfix consistency prove` wrote."
            raise InputError("this is not a consistency proof", remedy, place)
        return cls(int(found[1]), tuple(map(b64decode, found[2].split())), Checkpoint.parse(found[3], place))

    @property
    def text(self) -> str:
        hashes = "".join(f"{b64encode(one).decode()}\n" for one in self.hashes)
        return f"old {self.old_size}\n{hashes}\n{self.checkpoint.text}"

    def save(self, path: str | PathLike[str]) -> None:
        write_new(path, self.text.encode())
