"""One description of each setting, from which its flag and its key in a job file both follow."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any

import typer

from inversion._messages import suggestion
from inversion.cli import values


@dataclass(frozen=True)
class Setting:
    key: str
    convert: values.Converter
    metavar: str
    help: str
    panel: str
    spelling: str = ""  # of the flag, where it is not the key's
    adds_up: bool = False  # a repeated flag gives more of the same

    @property
    def flag(self) -> str:
        return self.spelling or f"--{self.key.replace('_', '-')}"

    def from_flag(self, given: Any) -> Any:
        """The value of a flag, which may have been repeated."""
        if isinstance(given, list):
            if len(given) > 1 and not self.adds_up:
                raise ValueError(f"{self.flag} is given {len(given)} times; give it once")
            given = ",".join(given)
        return self._converted(given, self.flag)

    def _converted(self, given: Any, name: str) -> Any:
        try:
            return self.convert(given)
        except ValueError as error:
            raise ValueError(f"{name} {error}") from None

    def _parameter(self) -> inspect.Parameter:
        is_switch = not self.metavar
        option = typer.Option(
            self.flag,
            metavar=self.metavar or None,
            help=self.help,
            rich_help_panel=self.panel,
            show_default=False,
        )
        kind: Any = bool | None if is_switch else list[str] | None
        return inspect.Parameter(
            self.key,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind, option],
        )


# By the form of a flag's value: how it is read, and whether a repeated flag gives more of it.
_FORMS: dict[str, tuple[values.Converter, bool]] = {
    "": (values.switch, False),
    "[LABELS]": (values.switch_or_names, False),
    "N": (values.whole, False),
    "NAME": (values.word, False),
    "NAMES": (values.words, True),
    "KIND": (values.one_or_named(values.word), True),
    "NAME=VALUE": (values.named(values.array), True),
    "NAME[=VALUE]": (values.named(values.array, bare=True), True),
    "NAME=LOW:HIGH": (values.named(values.span), True),
    "NAME=MEAN,SD": (values.named(values.numbers("MEAN,DEVIATION")), True),
    **dict.fromkeys(["WEIGHT", "PTS", "METRES", "DEGREES"], (values.number, False)),
    **dict.fromkeys(["TEXT", "FILE", "MARK", "CODE"], (values.text, False)),
    "ROLES": (values.columns, True),
    "ERROR": (values.one_or_named(values.number), True),
    "AXIS=LOW:HIGH": (values.named(values.span), True),
    "VALUE": (values.numbers(), True),
    "DATE": (values.date, False),
    "F,I,D": (values.inducing_field, False),
    "METRES|N,E,D": (values.array, False),
    "LON,LAT": (values.numbers("LONGITUDE,LATITUDE"), False),
    "N,E": (values.numbers("NORTH,EAST"), False),
    "N,E,D": (values.numbers("NORTH,EAST,DOWN"), False),
    "E,E,N,N": (values.numbers("EAST,EAST,NORTH,NORTH"), False),
    "PLUNGE,BEARING": (values.numbers("PLUNGE,BEARING"), False),
}


def settings_of(options: type) -> list[Setting]:
    """One for each field that was declared with `option`."""
    found = []
    for field in fields(options):
        (form, text, spelling), panel = field.metadata["flag"], field.metadata["panel"]
        (convert, adds_up), text = _FORMS[form], text or field.metadata["description"]
        metavar = "" if form.startswith("[") else form
        found.append(Setting(field.name, convert, metavar, text, panel, spelling, adds_up))
    return found


def from_job(table: Mapping[str, Any], settings: Sequence[Setting], where: str) -> dict[str, Any]:
    """A table of a job file, with its keys and values checked."""
    known = {setting.key: setting for setting in settings}
    check_keys(table, list(known), where)
    return {key: known[key]._converted(value, f"{key} {where}") for key, value in table.items()}


def check_keys(table: Mapping[str, Any], known: Sequence[str], where: str) -> None:
    """Refuse a misspelt key, which would otherwise be a setting silently lost."""
    for key in table:
        if key not in known:
            raise ValueError(f"unknown key {key!r} {where}. {suggestion(key, known)}")


def with_flags(
    argument: str, settings: Sequence[Setting], gather: Callable[[dict[str, Any]], Any]
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these flags. Those that were used reach it, gathered, as `argument`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def wrapper(**keywords: Any) -> None:
            raw = {setting.key: keywords.pop(setting.key) for setting in settings}
            used = {key: value for key, value in raw.items() if value not in (None, [])}
            command(**keywords, **{argument: gather(used)})

        own = inspect.signature(command).parameters
        parameters = [
            *(p.replace(kind=p.KEYWORD_ONLY) for name, p in own.items() if name != argument),
            *(setting._parameter() for setting in settings),
        ]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate
