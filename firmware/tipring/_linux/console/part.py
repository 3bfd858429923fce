from pathlib import Path
from typing import TYPE_CHECKING

from ..._settings import Settings
from ..task import Task
from ..toml_file import Table

if TYPE_CHECKING:
    from ..tasks import Context

TABLES: tuple[str, ...] = ()


def check(root: Table, settings: Settings, path: Path) -> None:
    pass


def open_tasks(context: "Context") -> list[Task]:
    return []
