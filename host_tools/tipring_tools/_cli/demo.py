import tempfile
from contextlib import closing
from pathlib import Path

import click

from tipring._linux import profiles

from .._sim.story import Story
from .errors import Failure


@click.command("demo")
@click.option(
    "--line",
    "kind",
    type=click.Choice(["exchange", "phone", "inline"]),
    default="exchange",
    show_default=True,
    help="How the unit is plugged in.",
)
@click.option(
    "--country",
    type=click.Choice([name.upper() for name in profiles.names(profiles.COUNTRIES)], case_sensitive=False),
    default="GB",
    show_default=True,
    help="Whose ringing, tones and caller ID to use.",
)
@click.option("--text", default="Tea at five?", show_default=True, help="What the phone sends.")
def command(kind: str, country: str, text: str) -> None:
    """Send a text from a simulated phone, and get a reply. Needs no hardware and no account."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Story(Path(folder), kind, country, click.echo)) as story,
    ):
        if problem := story.tell(text):
            raise Failure(problem)
