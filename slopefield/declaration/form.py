"""What a command declares: all that the command line, `sweep`, `compare` and the outputs know of it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, get_args

from slopebase.errors import AnalysisError, InputError

Data = dict[str, Any]


def exit_status(error: InputError | AnalysisError) -> int:
    return 2 if isinstance(error, InputError) else 1


class Option:
    """An argument of the command line, with argparse's `settings`. If not given, the function's default holds.

    `choices` is the `Literal` that annotates the function's parameter, or a function that lists them.
    With `in_toml`, each of its words is read as a TOML value.
    """

    def __init__(self, flag: str, *, choices: Any = None, in_toml: bool = False, **settings: Any) -> None:
        self.flag, self.in_toml, self._choices, self._settings = flag, in_toml, choices, settings

    @property
    def parameter(self) -> str:
        return self.flag.lstrip("-").replace("-", "_")

    @property
    def settings(self) -> Data:
        if self._choices is None:
            return self._settings
        return self._settings | {"choices": list(get_args(self._choices) or self._choices())}


class Sweeping(NamedTuple):
    """How `sweep` runs a command. `place` orders the choices of `--run`.

    `draws_fields` is for one that samples random fields. `extends` says, from its options, whether a stored run can
    be taken on to another `n`, and `defaults` gives those that depend on the others.
    """

    place: float = float("inf")
    draws_fields: bool = False
    defaults: Callable[[Data], Data] = lambda options: {}
    extends: Callable[[Data], bool] = lambda options: False


class Reopening(NamedTuple):
    """How `report`, `view` and `export` read a stored run.

    `rows` names the dataclass, in the command's module, of a line of `realisations.csv`; the result counts them in
    `solves`. `mechanism` says, from the result, whether there is a finite element mechanism to solve again, and
    `any_realisation` that `--realisation` may choose which. With `in_section`, a 3D model is viewed in section.
    `drawn` names a JSON file of what only the pictures need.
    """

    rows: str | None = None
    mechanism: Callable[[Data], bool] = lambda result: False
    any_realisation: bool = False
    in_section: bool = False
    drawn: str | None = None


class Command(NamedTuple):
    """The `COMMAND` of a module of `slopefield.commands`. The module and its function bear the command's name.

    It stands above the module's first function or class, and uses only names from `slopefield.declaration`, so that
    it can be read without running the module.
    """

    purpose: str
    """One line, for `--help` and the manual."""
    options: Sequence[Option] = ()
    place: float = float("inf")
    """Its order in `--help`. Those with none come last, by name."""
    closing_lines: Callable[[Any], Iterable[str]] = lambda result: ()
    """For standard error, after the result."""
    exit_status: Callable[[Any], int] = lambda result: 0
    own_output: bool = False
    """It gives no `Result`, and the program prints its module's `output(as_json, **options)`."""
    headline: Callable[[Data], Data] = lambda result: {}
    """From the result's JSON, those that it has of `fs`, `fs_sd`, `pf`, `pf_interval` and `length`."""
    sweeping: Sweeping | None = None
    """None where `sweep` cannot run it."""
    repeats: Callable[[Data], str] | None = None
    """For a result whose rows are another command's results, that command's name."""
    reopening: Reopening = Reopening()
