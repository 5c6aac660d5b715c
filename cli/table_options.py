"""The options of commands that read a table directly, without a study file."""

from functools import wraps
from typing import Any

import click

from .shared import Command


def reads_table(command: Command) -> Command:
    """Give a command `sheet`, and `settings` for what a table leaves open."""

    @click.option("--sheet", help="The sheet, if a workbook has several that fit.")
    @click.option(
        "--decimal", type=click.Choice([".", ","]), help="The decimal mark, if numbers such as 1,234 need it."
    )
    @click.option("--encoding", help="The code page of a file that is not Unicode, such as cp1250.")
    @wraps(command)
    def with_settings(*args: Any, decimal: str | None, encoding: str | None, **kwargs: Any) -> Any:
        from pydantic import ValidationError

        from gcxgc_db.parameters.base import describe_problems
        from gcxgc_db.parameters.tables import TableSettings

        try:
            settings = TableSettings.model_validate({"decimal": decimal, "encoding": encoding})
        except ValidationError as error:
            raise click.UsageError(" ".join(describe_problems(error))) from None
        return command(*args, settings=settings, **kwargs)

    return with_settings
