"""The options that several commands share."""

import argparse
from typing import Any, get_args

from slopefield.declaration.choices import Criterion, Search, SliceMethod, SliceSampling, Spreads, SurfaceKind, Variant
from slopefield.declaration.form import Option


def point(text: str) -> tuple[float, float]:
    try:
        x, z = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text.strip()!r} is not a point; write X,Z such as 12.5,3") from None
    return x, z


def count(meaning: str) -> Option:
    return Option("-n", type=int, metavar="N", help=meaning)


def method(choices: Any, default: str) -> Option:
    listed = ", ".join(get_args(choices))
    return Option("--method", choices=choices, metavar="METHOD", help=f"{listed} (default {default})")


SET = Option("--set", action="append", metavar="KEY=VALUE", help="change a key of the model; may be repeated")
OUT = Option("--out", metavar="DIR", help="keep the model, options and results here, for `report`")
FIELDS = (
    Option(
        "--fields",
        nargs="+",
        type=float,
        metavar="M",
        help="VERTICAL HORIZONTAL [LENGTH]: scales of fluctuation for every random soil, and the length for 3D",
    ),
    Option("--mean-share", type=float, metavar="SHARE", help="of each variance, for --fields to put in the mean (0.5)"),
    Option("--spreads", choices=Spreads, help="assume these for each fixed strength, and a model factor"),
)
LOADING = (SET, Option("--calculation", type=int, metavar="N", help="which one of a .stix file"), *FIELDS)
"""The options of `load`."""
TIME = Option("--time", type=float, metavar="T", help="this hour of the model's [event] (default the worst)")
LINE = Option(
    "--line", nargs=2, type=point, metavar="E,N", help="the section of a [terrain] (default through the weakest slide)"
)
MODEL = (
    Option("model", metavar="MODEL", help="the model file, or a D-Stability .stix file"),
    *LOADING,
    TIME,
    LINE,
    OUT,
)
CONES = (
    Option("--model", metavar="MODEL", help="sort soundings into its soils, and derive their strength"),
    *LOADING[:2],
    Option("--line", nargs=2, type=point, metavar="X,Y", help="easting and northing of x = 0, and of a greater x"),
    Option(
        "--nkt",
        nargs=2,
        type=float,
        metavar=("BELOW", "ABOVE|COV"),
        help="the cone factor below the water table; then that above it, or up to 1 its cov (default 15 0.2)",
    ),
)
SURFACE = Option(
    "--surface",
    choices=SurfaceKind,
    help="default noncircular; bishop and ordinary imply circular, and uplift-van its own",
)
SLICES = (method(SliceMethod, "spencer"), SURFACE)
GIVEN = (
    Option("--circle", nargs=3, type=float, metavar=("X", "Z", "R"), help="on this circle, with no search"),
    Option("--polyline", nargs="+", type=point, metavar="X,Z", help="on this polyline, with no search"),
    Option(
        "--two-circles",
        nargs=5,
        type=float,
        metavar=("X1", "Z1", "X2", "Z2", "TANGENT"),
        help="on Uplift-Van's surface with these centres and this bar, with no search",
    ),
)
AT = Option("--at", type=float, metavar="Y", help="the cross-section at this place along the crest, in 2D")
SEED = Option("--seed", type=int, help="of the random numbers (default 1)")
WORKERS = Option(
    "--workers", type=int, metavar="K", help="local processes (default all cores); under MPI the ranks work"
)
CRITERION = Option("--criterion", choices=Criterion, help="finite element failure (default collapse)")
SEARCH = Option(
    "--search",
    choices=Search,
    help="for modes: a particle swarm (default), genetic, or a quick grid (default for a sheet)",
)
COV = Option("--cov", type=float, help="importance sampling stops when pf has this cov, such as 0.1")
SAMPLER = Option("--sampler", choices=SliceSampling, help="default mc")
VARIANT = Option("--variant", choices=Variant, help="default mvm-2, or mvm-1 with a calibration")
CALIBRATION = Option("--calibration", metavar="FILE", help="calibration.json from `calibrate`, or its directory")
TARGETS = (
    Option("--target-fs", type=float, metavar="F", help="the factor of safety that is wanted"),
    Option("--target-beta", type=float, metavar="BETA", help="the reliability index that is wanted"),
    Option("--target", type=float, metavar="PF", help="the probability of failure that is allowed"),
)
CRITICAL_FS = Option("--critical-fs", type=float, metavar="F", help="the factor that counts as failure (default 1)")
DIRECTORY = Option("directory", metavar="DIR", help="a run directory")
REALISATION = Option(
    "--realisation",
    type=int,
    metavar="I",
    help="of an rfem run (default the weakest; in a report or by importance sampling, a typical failure)",
)
