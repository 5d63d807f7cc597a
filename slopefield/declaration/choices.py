"""The words that options take. A function's annotation and its command line both read them here."""

from typing import Literal

SliceMethod = Literal["ordinary", "bishop", "uplift-van", "janbu", "janbu-corrected", "spencer", "morgenstern-price"]
AnyMethod = Literal[SliceMethod, "fe"]
FactorMethod = Literal[AnyMethod, "infinite"]
SurfaceKind = Literal["circular", "noncircular"]
Criterion = Literal["collapse", "iteration-limit"]
Search = Literal["slips", "genetic", "grid"]
Bounds = Literal["exact", "paper"]
SliceSampling = Literal["mc", "lhs", "importance", "subset"]
ElementSampling = Literal["mc", "subset", "importance"]
Variant = Literal["vm", "mvm-1", "mvm-2", "mvm-3"]
VarianceFunction = Literal["approximate", "exact"]
Distribution = Literal["lognormal", "normal"]
Gives = Literal["strength_ratio", "pop"]
Unit = Literal["m", "cm", "mm", "ft", "in"]
Values = Literal["mean", "characteristic", "design"]
Designing = Literal["fs", "bounds", "fosm", "modes", "sample", "rfem", "vanmarcke"]
Assessing = Literal["modes", "sample", "rfem"]
Spreads = Literal["typical"]
