"""Start each kernel as a copy of one process that has already imported the large libraries.

Every notebook still gets a process of its own, in which no other has run. It only skips the seconds
that epilib, SciPy, SymPy and Matplotlib take to load.
"""

import asyncio
import multiprocessing
import os
import sys
import threading
from multiprocessing import forkserver
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any
from unittest.mock import patch

from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner
from sphinx.application import Sphinx

CAN_FORK = sys.platform == "linux"  # Elsewhere it is unsafe or impossible.
OWN_PYTHON = ("python", "python3", sys.executable)  # Jupyter takes all three for this Python.
LAUNCHER = ["-m", "ipykernel_launcher"]
INLINE_BACKEND = "module://matplotlib_inline.backend_inline"


def start_server() -> None:
    """Start the process that kernels are copied from. Call this before any thread needs one."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # The kernels already share out the cores.
    os.environ.setdefault("SYMPY_CACHE_SIZE", "20000")  # A chapter's algebra overflows its 1,000.
    if CAN_FORK:
        multiprocessing.set_forkserver_preload(["kernel.warming"])
        with patch.dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)):
            forkserver.ensure_running()


def _end_with(parent: BaseProcess) -> None:
    parent.join()
    os._exit(1)


def _serve(arguments: list[str], folder: str, environment: dict[str, str]) -> None:
    """Become a kernel, with the settings that one started in `folder` would have."""
    import matplotlib
    from ipykernel.kernelapp import IPKernelApp

    build = multiprocessing.parent_process()
    threading.Thread(target=_end_with, args=[build], daemon=True).start()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    matplotlib.rc_file(matplotlib.matplotlib_fname())
    matplotlib.rcParams["backend"] = os.environ.get("MPLBACKEND") or INLINE_BACKEND
    # A kernel that knows of no parent tells the terminal how to connect to it.
    IPKernelApp.launch_instance(arguments, parent_handle=os.getppid())


class _Forked(LocalProvisioner):
    """Jupyter's `kill` and `terminate` both go through `send_signal`."""

    process: Any = None

    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> KernelConnectionInfo:
        server = multiprocessing.get_context("forkserver")
        arguments = cmd[1 + len(LAUNCHER) :]
        settings = arguments, kwargs["cwd"], kwargs["env"]
        self.process = server.Process(target=_serve, args=settings)
        self.process.start()
        return self.connection_info

    async def poll(self) -> int | None:
        return self.process.exitcode if self.process else 0

    async def wait(self) -> int | None:
        if self.process:
            await asyncio.to_thread(self.process.join)
        code = await self.poll()
        self.process = None
        return code

    async def send_signal(self, signum: int) -> None:
        if await self.poll() is None:
            os.kill(self.process.pid, signum)


class KernelManager(AsyncKernelManager):
    """Forks a kernel of the build's own Python, and starts any other in the usual way."""

    def _can_fork(self) -> bool:
        spec = self.kernel_spec
        if not CAN_FORK or spec is None or spec.env:
            return False
        return spec.argv[0] in OWN_PYTHON and spec.argv[1:3] == LAUNCHER

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        if self._can_fork():
            self.provisioner = _Forked(parent=self, kernel_spec=self.kernel_spec)
        await super().start_kernel(**options)


def setup(app: Sphinx) -> None:
    """A first build is sure to need kernels, so their libraries load while Sphinx's own do."""
    if not any(Path(app.doctreedir).glob("*")):
        start_server()
