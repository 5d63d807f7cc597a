"""From the command line to a public function, and from its result or error to text and an exit status."""

import io
import json
import os
import sys
import warnings
from typing import Any, NoReturn

import slopefield
from slopebase.errors import AnalysisError, InputError
from slopebase.grading import graded, parts_of
from slopefield.cli.ahead import compile_ahead
from slopefield.cli.arguments import parse
from slopefield.declaration import catalogue
from slopefield.declaration.form import exit_status
from slopefield.declaration.shared import LOADING
from slopefield.parallel.session import directed
from slopefield.parallel.stopping import STATUS, Terminated


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _announce_compiling(elements: bool) -> None:
    """The first use of a method compiles it, which would otherwise look like a hang."""
    from numba.core import event

    class Notice(event.Listener):
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                _say("compiling for this processor; this happens once, and takes under a minute")
                compile_ahead(elements)
            self.said = True

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Notice())


def _print(result: Any, as_json: bool, details: bool, notes: list[str]) -> None:
    """The answer, and after it on standard error the warnings, with the `notes` from reading its files."""
    from postprocess import warning_text

    found = graded([*result.warnings, *notes], result.model.acknowledge if result.model else ())
    if as_json:
        print(json.dumps(result.to_dict()), flush=True)
        warned = warning_text.as_lines(found)
    else:
        summary, title = result.summary(), result.model and result.model.title
        more = "\n--details adds the diagnostics." * (summary.has_details and not details)
        print("\n\n".join(filter(None, [title, summary.as_text(details)])) + more, flush=True)
        warned = (text := warning_text.as_text(found, details)) and f"\n{text}"
    if warned:
        _say(warned)


def _say_now(*found: str) -> None:
    if found:
        from postprocess import warning_text

        _say(warning_text.as_lines(graded(found)))


def _from_reading() -> list[str]:
    """From now on, the warnings from reading files join this list. All but notes are said before a long analysis."""
    heard: list[str] = []

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        heard.append(str(message))
        if not _notes_among(heard[-1:]):
            _say_now(heard[-1])

    warnings.showwarning = show
    return heard


def _notes_among(heard: list[str]) -> list[str]:
    return [each for each in heard if not graded([each])[0].open]


def _analyse(command: str, options: dict[str, Any], as_json: bool, details: bool, heard: list[str]) -> int:
    from slopefield.store.run_directory import keep_reading_warnings
    from slopemodel.file.settings import parse_value

    declared = catalogue.declaration(command)
    flags = {option.parameter for option in declared.options}
    if "model" in flags:
        loading = {each.parameter: options.pop(each.parameter) for each in LOADING if each.parameter in options}
        if "model" in options:
            options["model"] = slopefield.load(options["model"], **loading)
        elif loading:
            raise InputError(f"--{next(iter(loading)).replace('_', '-')} changes a model, and none is given")
    for name in options.keys() & {option.parameter for option in declared.options if option.in_toml}:
        options[name] = list(map(parse_value, options[name]))
    _announce_compiling(options.get("method") == "fe" or ("method" not in flags and "criterion" in flags))
    result = catalogue.function(command)(**options)
    keep_reading_warnings(result, [each for each in heard if parts_of(each).code])
    _print(result, as_json, details, _notes_among(heard))
    for line in declared.closing_lines(result):
        _say(line)
    return declared.exit_status(result)


def _run(words: list[str]) -> int:
    """The whole command, on the one process that speaks."""
    try:
        options = parse(words)
    except SystemExit as end:
        return int(end.code or 0)
    command, as_json, details = options.pop("command"), options.pop("json", False), options.pop("details", False)
    heard = _from_reading()
    try:
        if options.pop("version", False):
            print(f"slopefield {slopefield.__version__}")
        elif catalogue.declaration(command).own_output:
            print(catalogue.module(command).output(as_json, **options))
        else:
            return _analyse(command, options, as_json, details, heard)
    except (InputError, AnalysisError) as error:
        _say_now(*_notes_among(heard))
        _say(f"error: {error}")
        return exit_status(error)
    except MemoryError:
        _say("error: out of memory; use fewer --workers or a coarser mesh")
        return 1
    except KeyboardInterrupt as stop:
        _say("stopped" + ("; the same command goes on from what is stored" if "out" in options else ""))
        return STATUS if isinstance(stop, Terminated) else 130
    return 0


def main() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy starts a thread for every core
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        words = sys.argv[1:]
        status = _run(words) if {"-h", "--help", "--version"} & set(words) else directed(lambda: _run(words), words)
        sys.stdout.flush()
    except InputError as error:  # the launcher's fault, found before the command began
        _say(f"error: {error}")
        status = 2
    except BrokenPipeError:  # the reader, such as `head`, has what it wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    sys.exit(status)
