"""Expected failures. Each is one line on stderr: the cause, then the cure."""

import click


class Failure(click.ClickException):
    exit_code = 1


class BadInput(click.ClickException):
    """Bad usage or settings."""

    exit_code = 2
