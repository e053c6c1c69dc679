from pathlib import Path
from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import command_group, option
from fxfix.adapters.cli.output import say
from fxfix.adapters.user_files.whole_files import write_new

app = command_group()


@app.command()
def stamp(
    authority: Annotated[
        str | None, option("--authority URL", "The RFC 3161 service. By default, FXFIX_STAMP_AUTHORITY.")
    ] = None,
    certificates: Annotated[
        list[Path] | None,
        option("--certificate FILE", "Its root certificate. By default, FXFIX_STAMP_CERTIFICATE."),
    ] = None,
    output: Annotated[
        Path | None, option("--output -o FILE", "Also write the checkpoint here, and its stamp as FILE.tsr.")
    ] = None,
    by: options.DoneBy = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
) -> None:
    """Have a time-stamping authority attest that all that is recorded exists now. It is sent only a hash."""
    made = ledger.proofs.stamp(authority, certificates=certificates or (), by=by)
    say(str(made))
    if output:
        made.checkpoint.save(output)
        write_new(f"{output}.tsr", made.response)
