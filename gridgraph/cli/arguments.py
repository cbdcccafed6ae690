"""Arguments that several commands share."""

from enum import StrEnum
from typing import Annotated

import typer


class Model(StrEnum):
    ac = "ac"
    dc = "dc"


RunName = Annotated[str, typer.Argument(metavar="RUN", help="The run's name.")]
ModelOption = Annotated[Model, typer.Option(help="The AC or the DC equivalent.")]
AllowUnsupported = Annotated[
    bool, typer.Option("--allow-unsupported", help="Leave out equipment that cannot be modelled.")
]
