"""The optional parts. Each is a small module that imports the rest of itself only if it is switched on.

TABLES          the top-level tables of the settings file that are its own
check(root, settings, path)   checks them, and adds them to `settings.tables`; raises SettingsError
open_tasks(context)           what it runs in the gateway's loop; see `tasks`
"""

import importlib
from types import ModuleType

_MODULES = ("tipring._linux.console.part", "tipring._linux.services.part")


def modules() -> list[ModuleType]:
    return [importlib.import_module(name) for name in _MODULES]
