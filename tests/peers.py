"""Third-party programs and shared data. A missing one skips a test for users, and fails it under CI=true."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def missing(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def program(name, package=None):
    """The path of a program, on PATH or beside this Python."""
    path = os.pathsep.join(
        [str(Path(sys.executable).parent), os.environ.get("PATH", ""), "/usr/sbin", "/sbin"]
    )
    return shutil.which(name, path=path) or missing(f"{name} is not installed (package {package or name})")


def module(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        missing(f"the Python module {name} is not installed")


def shared(path):
    """A recording or vector from the folder `shared` beside the checkout."""
    found = ROOT.parent / "shared" / path
    if not found.exists():
        missing(f"../shared/{path} is absent")
    return found


def tipring(*arguments, **options):
    """Run the command as a user would."""
    command = [sys.executable, "-m", "tipring_tools", *map(str, arguments)]
    return subprocess.run(command, **{"capture_output": True, "text": True, "timeout": 300, **options})


def micropython_program():
    path = program("micropython", "micropython, from conda-forge")
    check = "import sys; sys.exit(int(sys.implementation.version[:2] < (1, 28)))"
    if subprocess.run([path, "-c", check], timeout=60).returncode:
        missing(f"{path} is older than MicroPython 1.28")
    return path


def micropython(*arguments, heap="2M", **options):
    """Run a real MicroPython that can import the firmware and the drivers."""
    command = [micropython_program(), "-X", f"heapsize={heap}", *map(str, arguments)]
    env = {**os.environ, "MICROPYPATH": f".frozen:{ROOT / 'firmware'}:{ROOT / 'drivers'}"}
    defaults = {"capture_output": True, "text": True, "timeout": 300, "env": env}
    return subprocess.run(command, **{**defaults, **options})
