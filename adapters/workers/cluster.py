"""Workers on a Dask cluster."""

from collections.abc import Callable
from concurrent.futures import Future
from importlib.metadata import PackageNotFoundError, version
from typing import Any, Final

from fxfix.adapters.extras import needing_extra
from fxfix.rules.errors import InputError

WAIT_SECONDS: Final = 10


class Cluster:
    def __init__(self, address: str) -> None:
        with needing_extra("`cluster=`", "cluster"):
            from distributed import Client

        connect: Callable[..., Any] = Client  # It has no types.
        if not address.strip():
            raise InputError("the cluster has no address", "Write it like tcp://scheduler:8786.")
        try:
            self._client = connect(address, timeout=WAIT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            remedy = "Check `cluster=`, which is written like tcp://scheduler:8786."
            raise InputError(f"no Dask scheduler answers ({error})", remedy, address) from None
        try:
            self._check_workers(address)
        except BaseException:
            self.close()
            raise
        self.count = sum(self._client.nthreads().values())
        self._executor = self._client.get_executor(pure=False)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(function, *arguments)
        return future

    def close(self) -> None:
        self._client.close()

    def _check_workers(self, address: str) -> None:
        release = version("fxfix")
        remedy = f"Start its workers where fxfix {release} is installed."
        try:
            self._client.wait_for_workers(1, timeout=WAIT_SECONDS)
            others = set(self._client.run(version, "fxfix").values()) - {release}
        except PackageNotFoundError:
            raise InputError("a worker of the cluster has no fxfix", remedy, address) from None
        except TimeoutError:
            raise InputError("the cluster has no worker", remedy, address) from None
        if others:
            raise InputError(f"a worker of the cluster has fxfix {min(others)}", remedy, address)
