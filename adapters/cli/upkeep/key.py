from pathlib import Path
from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import argument, command_group, option
from fxfix.adapters.cli.output import say
from fxfix.adapters.signing.keys import KEY_VARIABLE
from fxfix.checkpoints import create_key

app = command_group("The Ed25519 key that signs checkpoints. It lives outside the ledger.")

KeyFile = Annotated[Path, argument("FILE", "The private key.")]


@app.command()
def create(file: KeyFile) -> None:
    """Write a new private key, and its public key as FILE.pub. Prints the public key."""
    print(create_key(file))
    say(f"Keep {file} secret, and hand out {file}.pub.")
    say(f"A new ledger is signed if {KEY_VARIABLE} names the key; an older one needs `fxfix key adopt`.")


@app.command()
def adopt(
    file: KeyFile,
    by: options.By,
    reason: options.Reason,
    old_key_lost: Annotated[
        bool, option("--old-key-lost", "Go on without a handover from the key in force.")
    ] = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
) -> None:
    """Sign this ledger with a key from now on. That vouches for all it holds, so verify it first."""
    checkpoint = ledger.adopt_key(file, by=by, reason=reason, old_key_lost=old_key_lost)
    say(f"Checkpoints are signed by {checkpoint.key.hex()}.")
    say(f"Every writer now needs {KEY_VARIABLE} set to that key's file.")
