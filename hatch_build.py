"""The build hook of `make wheel`, which puts compiled kernels into a wheel for this platform."""

import os
import platform
import sysconfig
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelsHook(BuildHookInterface):
    """Without the variable `ORACLESAT_WHEEL_KERNELS`, the wheel is pure Python."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable" or not (folder := os.environ.get("ORACLESAT_WHEEL_KERNELS")):
            return
        if not os.listdir(folder):
            raise FileNotFoundError(f"there are no kernels in {folder}")
        build_data["force_include"][os.path.abspath(folder)] = "oraclesat/native/cache/bundled"
        # The kernels are object files that call no Python, so any version of Python can load them.
        build_data.update(pure_python=False, tag=f"py3-none-{_platform_tag()}")


def _platform_tag() -> str:
    """The kernels link to no shared library by name, so an old version of each system will do."""
    if platform.system() == "Darwin":
        return f"macosx_11_0_{platform.machine()}"
    if platform.libc_ver()[0] == "glibc":
        return f"manylinux_2_17_{platform.machine()}"
    return sysconfig.get_platform().replace("-", "_").replace(".", "_")
