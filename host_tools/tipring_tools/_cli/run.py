from pathlib import Path

import click

from tipring._centre.store import StoreUnusable
from tipring._linux.config import SettingsError
from tipring._linux.data_dir import InUse
from tipring._linux.service import Service

from . import settings_file
from .errors import BadInput, Failure


@click.command("run")
@settings_file.argument
def command(path: Path) -> None:
    """Run the gateway. SIGTERM stops it; SIGHUP reloads CONFIG."""
    try:
        Service(path).run()
    except SettingsError as error:
        raise BadInput(str(error))
    except (InUse, StoreUnusable, OSError) as error:
        raise Failure(str(error))
