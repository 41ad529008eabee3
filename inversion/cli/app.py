"""The commands, gathered."""

from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from inversion._console import say
from inversion.cli.example import example
from inversion.cli.forward import forward
from inversion.cli.invert import invert
from inversion.cli.nss import nss
from inversion.cli.pile import pile
from inversion.cli.targets import targets


class _SectionedCommand(TyperCommand):
    """Plain help with the flags in sections. It stays readable in a narrow terminal."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Options"
                if parameter.param_type_name == "argument":
                    usual, record = "Arguments", (str(parameter.metavar), vars(parameter)["help"])
                title = getattr(parameter, "rich_help_panel", None) or usual
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=24)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [p.metavar for p in self.params if p.param_type_name == "argument"]
        return [*filter(None, arguments), "[OPTIONS]"]


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (invert, forward, nss, pile, targets, example):
    app.command(cls=_SectionedCommand, no_args_is_help=True)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"jaxpot {version('jaxpot')}")
        raise typer.Exit


@app.callback()
def _jaxpot(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Fit simple bodies to gravity and magnetic surveys and borehole logs.

    Positions are north, east, down in metres. Angles are degrees, positive down and clockwise
    from north. To see a whole run, try `jaxpot example rebar`.

    Compiled code is kept in your cache folder, so a second run is quicker. Set JAXPOT_CACHE to
    another folder, or to `off`.
    """
