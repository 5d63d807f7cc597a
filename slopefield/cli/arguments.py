"""The commands and their options. An option that is not given is not passed on, so the functions own the defaults."""

import argparse
import re
from typing import Any

_SLICE_METHODS = ["ordinary", "bishop", "janbu", "janbu-corrected", "spencer", "morgenstern-price"]


def _point(text: str) -> tuple[float, float]:
    try:
        x, z = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text.strip()!r} is not a point; write X,Z such as 12.5,3") from None
    return x, z


def _option(*flags: str, **settings: Any) -> tuple[tuple[str, ...], dict[str, Any]]:
    return flags, settings


def _count(meaning: str) -> tuple[tuple[str, ...], dict[str, Any]]:
    return _option("-n", type=int, metavar="N", help=meaning)


def _method(default: str, elements: bool = False) -> tuple[tuple[str, ...], dict[str, Any]]:
    choices = _SLICE_METHODS + ["fe"] * elements
    return _option("--method", choices=choices, metavar="METHOD", help=f"{', '.join(choices)} (default {default})")


_SET = _option("--set", action="append", metavar="KEY=VALUE", help="change a key of the model; may be repeated")
_OUT = _option("--out", metavar="DIR", help="keep the model, options and results here, for `report`")
_MODEL = [_option("model", metavar="MODEL", help="the model file"), _SET, _OUT]
_SURFACE = _option(
    "--surface", choices=["circular", "noncircular"], help="default noncircular; bishop and ordinary imply circular"
)
_SLICES = [_method("spencer"), _SURFACE]
_SEED = _option("--seed", type=int, help="of the random numbers (default 1)")
_WORKERS = _option(
    "--workers", type=int, metavar="K", help="local processes (default all cores); under MPI the ranks work"
)
_CRITERION = _option(
    "--criterion", choices=["collapse", "iteration-limit"], help="finite element failure (default collapse)"
)
_SEARCH = _option("--search", choices=["slips", "genetic"], help="particle swarm (default) or genetic search")
_SAMPLER = _option("--sampler", choices=["mc", "lhs", "importance", "subset"], help="default mc")
_VARIANT = _option(
    "--variant", choices=["vm", "mvm-1", "mvm-2", "mvm-3"], help="default mvm-2, or mvm-1 with a calibration"
)
_CALIBRATION = _option("--calibration", metavar="FILE", help="calibration.json from `calibrate`, or its directory")
_CRITICAL = _option("--critical-fs", type=float, metavar="F", help="the factor that counts as failure (default 1)")
_RUN = _option("directory", metavar="DIR", help="a run directory")
_REALISATION = _option("--realisation", type=int, metavar="I", help="of an rfem run (default the weakest)")

_COMMANDS = {
    "example": ("list the bundled models, or print one to start from", [_option("name", nargs="?", metavar="NAME")]),
    "fs": (
        "the factor of safety at mean values",
        [
            *_MODEL,
            _method("spencer", elements=True),
            _SURFACE,
            _option("--circle", nargs=3, type=float, metavar=("X", "Z", "R"), help="on this circle, with no search"),
            _option("--polyline", nargs="+", type=_point, metavar="X,Z", help="on this polyline, with no search"),
            _CRITERION,
        ],
    ),
    "rfem": (
        "random finite elements: the probability of failure and the size of the slides",
        [
            *_MODEL,
            _count("realisations, or those in each subset level (default 500); the same command resumes --out"),
            _option("--sampler", choices=["mc", "subset"], help="default mc; subset reaches rare failures"),
            *(_CRITERION, _SEED, _WORKERS),
        ],
    ),
    "fosm": (
        "Taylor-series reliability, and each variable's share of the variance",
        [
            _option("model", nargs="?", metavar="MODEL", help="the model file, unless --table is given"),
            *(_SET, _OUT, *_SLICES, _CRITICAL),
            _option(
                "--model-error", type=float, metavar="SD", help="an sd of the factor itself, for the method's error"
            ),
            _option("--table", metavar="CSV", help="another program's factors: soil,property,fs_minus,fs_plus"),
            _option("--fs", type=float, metavar="F", help="with --table: the factor at mean values"),
            _option(
                "--correlation", type=float, metavar="RHO", help="with --table: of cohesion and friction in each soil"
            ),
        ],
    ),
    "modes": (
        "every distinct failure mode, and the system's probability and risk",
        [
            *_MODEL,
            *_SLICES,
            _SEARCH,
            _SEED,
            _option("--bounds", choices=["exact", "paper"], help="pair probabilities (default exact)"),
        ],
    ),
    "sample": (
        "the probability of failure by simulation with a slice method",
        [*_MODEL, *_SLICES, _count("realisations (default 2000, or 10000 for circles)"), _SAMPLER, _SEED, _WORKERS],
    ),
    "rank": (
        "many slopes, ordered by risk",
        [
            _option("models", nargs="+", metavar="MODEL", help="model files, or folders of them"),
            *(_SET, _OUT, *_SLICES, _SEARCH, _SEED, _WORKERS),
            _option("--csv", metavar="FILE", help="also write the ranking here"),
        ],
    ),
    "vanmarcke": (
        "3D reliability in closed form",
        [
            *(*_MODEL, _VARIANT, _CALIBRATION, _method("fe", elements=True), _SURFACE),
            _option("--variance", choices=["approximate", "exact"], help="the variance function (default approximate)"),
            _option("--fs-2d", type=float, metavar="F", help="the plane-strain factor, typed in"),
            _option("--area", type=float, metavar="A", help="the sliding area, typed in"),
            _option("--arc-length", type=float, metavar="LA", help="the arc length, typed in"),
            _option("--length", type=float, metavar="B", help="the failure length, typed in"),
        ],
    ),
    "calibrate": (
        "the closed form's correction factors, from this slope's own rfem runs",
        [
            *_MODEL,
            _option(
                "--theta-h",
                nargs="+",
                type=float,
                required=True,
                metavar="THETA",
                help="horizontal scales of fluctuation",
            ),
            *(_count("realisations at each (default 500)"), _CRITERION, _SEED, _WORKERS),
        ],
    ),
    "compare": (
        "every method that applies, side by side",
        [*_MODEL, _count("realisations (default 200)"), *_SLICES, _SEED, _WORKERS],
    ),
    "sweep": (
        "one analysis at each value of one key",
        [
            *_MODEL,
            _option("key", metavar="KEY", help="such as water.table or extrusion.length"),
            _option("values", nargs="+", metavar="VALUE", help="each in TOML, or a bare word"),
            _option("--run", choices=["fs", "fosm", "modes", "sample", "rfem", "vanmarcke"], help="default fs"),
            *(_count("realisations"), _method("the analysis's own", elements=True), _SURFACE, _SAMPLER, _CRITERION),
            *(_SEARCH, _VARIANT, _CALIBRATION, _CRITICAL, _SEED, _WORKERS),
        ],
    ),
    "site": (
        "mean, sd, trend and scales of fluctuation from measurements",
        [
            _option("csv", metavar="CSV", help="with the columns x, z, optionally y, and the properties"),
            _option("--property", metavar="NAME", help="the column to fit, if there are several"),
            _option(
                "--distribution",
                choices=["lognormal", "normal"],
                help="default lognormal, if all readings are positive",
            ),
            _OUT,
        ],
    ),
    "report": (
        "write a run's HTML report",
        [_RUN, _REALISATION, _option("--file", metavar="FILE", help="default DIR/report.html")],
    ),
    "view": (
        "show a run's slide, or a model's mesh, with PyVista",
        [
            _option("source", metavar="DIR|MODEL", help="a run directory or a model file"),
            *(_REALISATION, _SET, _option("--png", metavar="FILE", help="write a picture; needs no display")),
        ],
    ),
    "export": (
        "write a run as CSV and VTU",
        [_RUN, _REALISATION, _option("--out", metavar="DIR", help="default DIR/export")],
    ),
    "schema": ("print the model file's JSON schema", []),
}


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="slopefield",
        description="How likely a slope is to fail, and how large the slide would be.",
        epilog="Start with: slopefield example embankment > slope.toml; slopefield rfem slope.toml",
    )
    top.add_argument("--version", action="store_true", default=argparse.SUPPRESS, help="print the version")
    commands = top.add_subparsers(dest="command", metavar="COMMAND")
    for name, (purpose, options) in _COMMANDS.items():
        own = commands.add_parser(
            name, help=purpose, description=purpose, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )
        for flags, settings in options:
            own.add_argument(*flags, **settings)
        own.add_argument("--json", action="store_true", help="print one JSON object, and nothing else")
    return top


def parse(words: list[str]) -> dict[str, Any]:
    # A leading space keeps argparse from taking -5,3 or -1e-3 for an option.
    options = vars(
        parser().parse_args([f" {word}" if re.fullmatch(r"-\.?\d[-+\d.,eE]*", word) else word for word in words])
    )
    if not options["command"] and "version" not in options:
        parser().error("choose a command; `slopefield --help` lists them")
    return options
