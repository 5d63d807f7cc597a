"""Every kind of warning: its code, its grade, what it means, and what to do unless the warning itself says.

Each code has a hyphen, so that none reads as a table of the model file.
"""

from enum import StrEnum
from typing import NamedTuple


class Grade(StrEnum):
    """The gravest first. What may err either way may be unsafe. An `UNGRADED` warning has no code, and may be too."""

    UNSAFE = "unsafe"
    UNGRADED = "ungraded"
    CAUTIOUS = "cautious"
    NOTE = "note"


class Kind(NamedTuple):
    """`size` is that of the error, where it is the same for every slope."""

    grade: Grade
    title: str
    remedy: str
    size: str = ""


_UNSAFE, _CAUTIOUS, _NOTE = Grade.UNSAFE, Grade.CAUTIOUS, Grade.NOTE

TOPICS: dict[str, dict[str, Kind]] = {
    "Input": {
        "unit-slip": Kind(
            _UNSAFE, "a value looks like a slip of units, and is used as typed", "check the value and its unit"
        ),
        "cut-distribution": Kind(_UNSAFE, "a distribution is cut off", "check its limits, or make it lognormal"),
        "line-extended": Kind(_UNSAFE, "a line or a strength envelope is carried on past its end", "extend it"),
        "ignored-input": Kind(
            _UNSAFE, "input that was given has no effect", "mend the model if it should count, or else delete it"
        ),
        "spread-left-out": Kind(
            _UNSAFE, "the probability leaves out a spread that was given", "use a command that takes it"
        ),
        "assumed-spreads": Kind(
            _UNSAFE, "the spreads are assumed, and are not this soil's", "give spreads from the site's own tests"
        ),
        "assumed-fields": Kind(
            _UNSAFE, "the share of the variance that averages out is assumed", "try a larger --mean-share too"
        ),
        "zone-in-air": Kind(_UNSAFE, "part of a zone lies above the ground", "draw it in the ground line"),
        "file-reading": Kind(_UNSAFE, "part of a file was left out, or its meaning was guessed", "check the file"),
        "does-not-stand": Kind(
            _UNSAFE, "the slope fails as it is stated", "if the real slope stands, check its strengths, water and units"
        ),
        "unused-input": Kind(_NOTE, "some input is not for this analysis", "nothing, unless you meant another command"),
        "file-note": Kind(_NOTE, "how the input was read", "check it once"),
    },
    "Water, loads and strength": {
        "ground-uplift": Kind(
            _UNSAFE,
            "the water lifts the ground, which F does not judge",
            "check the heads and weights, and assess uplift and piping separately",
        ),
        "sloping-pond": Kind(
            _UNSAFE, "a sloping water table loads the face as a pond", "make the table follow the ground"
        ),
        "water-overridden": Kind(
            _UNSAFE, "one description of the water overrides another", "look at the pore pressures in `report`"
        ),
        "pressure-extrapolated": Kind(
            _UNSAFE, "the given pore pressures do not cover the section", "check or add points"
        ),
        "open-water": Kind(_UNSAFE, "open water is missing or cut short", "mend the table or the seepage heads"),
        "pumped-drain": Kind(
            _UNSAFE, "a drain lies below open water, and is taken as pumped", "make it a zone of permeable soil"
        ),
        "mild-drawdown": Kind(
            _UNSAFE, "the drawdown may be milder than was meant", "check the soils' `drawdown`, and the heads"
        ),
        "dry-suction": Kind(_UNSAFE, "suction is the most that it can be", "give the steady seepage.rain"),
        "suction-angle": Kind(_UNSAFE, "suction adds too much strength", "lower `suction`, or leave it out"),
        "assumed-flow": Kind(_UNSAFE, "a default governs the flow in time", "give the soil's own value"),
        "short-event": Kind(_UNSAFE, "the worst moment may come after the event ends", "lengthen event.duration"),
        "one-moment": Kind(_UNSAFE, "other moments of the event are nearly as bad", "use `sample` or `rfem`"),
        "quick-fall": Kind(_UNSAFE, "tight soil under a quick fall of the water", "check it with [drawdown] too"),
        "water-overflows": Kind(
            _UNSAFE, "the water rises above all the ground", "check that the rise is not the level itself"
        ),
        "flood-boundary": Kind(
            _UNSAFE, "which boundary is the outer water was guessed", "check it, and state it in flood.boundary"
        ),
        "load-consolidated": Kind(
            _UNSAFE, "a load adds to the undrained strength", "give traffic and new loads consolidation = 0"
        ),
        "yield-stress": Kind(
            _UNSAFE, "the stress history follows a passing load or flood", "give the everyday state in [earlier.set]"
        ),
        "load-width": Kind(_UNSAFE, "a line load was given a width", "give its `width`"),
        "reversed-bars": Kind(_UNSAFE, "a bar's bond is counted on the wrong side", "swap `from` and `to`"),
        "one-combination": Kind(
            _UNSAFE, "design approach 1 has two combinations, and this is one", "run the other too"
        ),
        "permanent-loads": Kind(
            _UNSAFE, "no load has the partial factor of a variable one", "give traffic and the like variable = true"
        ),
        "consolidated-fill": Kind(
            _UNSAFE,
            "new fill adds to the undrained strength",
            "for the day that it is built, give it consolidation = 0",
        ),
        "crest-lowered": Kind(_UNSAFE, "a regrade lowers the crest", "check that the crest is still high enough"),
        "idle-measure": Kind(_UNSAFE, "a measure moves no soil", "check its angle"),
        "old-limits": Kind(
            _UNSAFE,
            "the limits of the search were drawn for the old ground",
            "move them with the ground, or leave them out",
        ),
        "rain-runs-off": Kind(_CAUTIOUS, "the rain saturates the ground", "check its unit"),
        "water-note": Kind(_NOTE, "how the water was taken", "check it once"),
        "idle-support": Kind(_NOTE, "a support does not hold this slide", "check its place and length"),
        "design-values": Kind(_NOTE, "how the partial factors were applied", "check it once"),
    },
    "Slip surfaces": {
        "model-edge": Kind(_UNSAFE, "the slide reaches the edge of the model", "widen the section"),
        "search-limit": Kind(
            _UNSAFE, "a weaker slide may lie outside the limits of the search", "relax the limit, or justify it"
        ),
        "other-face": Kind(_UNSAFE, "the face that is left out is the weaker", "assess that face too"),
        "size-limit": Kind(
            _UNSAFE, "smaller slides than the search allows are weaker", "decide whether slides so small matter"
        ),
        "slice-tension": Kind(_UNSAFE, "the soil is relied on to carry tension", "add a [crack]"),
        "bishop-instead": Kind(
            _UNSAFE,
            "Bishop's method stands in for the one that was asked for",
            "add a [crack], or check it with `fs --method fe`",
        ),
        "deep-crack": Kind(_UNSAFE, "the crack shuts out weaker, shallow slides", "make it shallower"),
        "crack-water": Kind(
            _UNSAFE, "the crack holds less water than it might", "check crack.water, and check toppling separately"
        ),
        "circles-miss": Kind(_UNSAFE, "circles miss a weaker slide", "use Spencer's method on non-circular surfaces"),
        "moment-axis": Kind(_UNSAFE, "this method does not suit a polyline", "use Spencer's method"),
        "one-section": Kind(
            _UNSAFE,
            "the probability is of one section, and the whole slope's may be higher",
            "use `rfem` for the whole length",
        ),
        "skin-slide": Kind(
            _CAUTIOUS,
            "a very small slide governs, and hides the deeper ones",
            "if such slides do not matter, set search.min_depth",
        ),
        "face-sliver": Kind(
            _CAUTIOUS, "a sliver of the face governs, and hides the reinforced soil's factor", "set search.min_depth"
        ),
        "weak-layer": Kind(_CAUTIOUS, "slices read low along a weak layer", "run `bounds`", "F up to 10 % low"),
        "plane-section": Kind(
            _CAUTIOUS, "a 2D section stands for a 3D slope", "use `fs --method fe` or `rfem` for the whole slope"
        ),
        "deep-plane": Kind(_CAUTIOUS, "the slide is too deep for an infinite slope", "use a slice method"),
        "slight-tension": Kind(_NOTE, "slight tension between slices", "add a [crack] to remove it"),
        "composite-surface": Kind(_NOTE, "the circle runs along the base", "lower the base, unless it is real"),
        "likelier-surface": Kind(
            _NOTE, "the surface likeliest to fail is not that of the least factor", "use `modes` to see every surface"
        ),
        "same-sections": Kind(_NOTE, "every section is the same", "nothing"),
    },
    "Finite elements and bounds": {
        "coarse-mesh": Kind(_UNSAFE, "the mesh is too coarse", "give a smaller mesh.size"),
        "unchecked-mesh": Kind(_UNSAFE, "the mesh's error is not known", "compare two meshes"),
        "smeared-soil": Kind(_UNSAFE, "the mesh smears weak soil", "give a smaller mesh.size or mesh.along"),
        "excavation-ends": Kind(_UNSAFE, "the ends of an excavation are simplified", "check them separately"),
        "elastic-drawdown": Kind(
            _UNSAFE,
            "finite elements can read high after a drawdown",
            "take the lower of this factor and Spencer's",
            "F up to 7 % high",
        ),
        "methods-disagree": Kind(
            _UNSAFE,
            "finite elements and slices disagree",
            "look at both slides, and take the lower factor until it is explained",
        ),
        "not-converged": Kind(
            _UNSAFE, "some realisations have no answer, and may be failures", "quote the upper end of the interval"
        ),
        "extreme-factors": Kind(_UNSAFE, "factors of 0 or 100 distort the mean and sd", "check the distributions"),
        "mean-weights": Kind(
            _UNSAFE,
            "some strengths and pressures do not follow the random weights",
            "try the weights at a low and a high value",
        ),
        "terrain-gaps": Kind(
            _UNSAFE, "levels are made up where the terrain has none", "check that no slide lies there"
        ),
        "not-rigorous": Kind(
            _UNSAFE, "the bounds are of an approximation to this slope", "check the factor by slices or finite elements"
        ),
        "earlier-release": Kind(_UNSAFE, "an earlier release made this run", "run it again with a new --out"),
        "mesh-low": Kind(_CAUTIOUS, "the mesh is coarse, and reads low", "give a smaller mesh.size"),
        "low-dilation": Kind(
            _CAUTIOUS,
            "low dilation lowers the factor, which then depends on the mesh",
            'compare with dilation_angle = "associated"',
        ),
        "slide-escapes": Kind(
            _CAUTIOUS, "slides do not keep to the limits of the search", "refine the mesh, and compare with slices"
        ),
        "trimmed-section": Kind(_NOTE, "the ground was trimmed to fit", "check on the map that no slide reaches there"),
        "bounds-gap": Kind(_NOTE, "the bounds are further apart than was asked", "use the lower one"),
    },
    "Probabilities": {
        "known-means": Kind(
            _UNSAFE, "the doubts that govern a small probability are missing", "give mean_cov and a model_factor"
        ),
        "few-failures": Kind(_UNSAFE, "too few failures were sampled", "raise -n"),
        "untrusted-sample": Kind(_UNSAFE, "a way of failing may have been missed", "raise -n"),
        "no-failure": Kind(_UNSAFE, "no failure was found", "quote the upper end of the interval, and never 0"),
        "proven-strength": Kind(
            _UNSAFE,
            "what the slope has survived decides the answer",
            "check what was survived, and report the probability without it too",
        ),
        "doubtful-mode": Kind(_UNSAFE, "a mode's reliability index is in doubt", "check it with `sample`"),
        "low-modes": Kind(
            _UNSAFE,
            "each mode's probability and the risk read low",
            "use the whole slope's probability, and not a mode's",
        ),
        "fixed-soil": Kind(_UNSAFE, "the weakest slide lies in soil that is taken as exact", "give that soil a spread"),
        "one-surface": Kind(_UNSAFE, "only one slip surface is counted", "use `modes`, or with random fields `sample`"),
        "one-place": Kind(
            _UNSAFE, "the whole length is likelier to fail than one place in it", "use the higher figure, or `rfem`"
        ),
        "outside-range": Kind(_UNSAFE, "the slope is outside the method's range", "use `calibrate` or `rfem`"),
        "sampling-noise": Kind(_UNSAFE, "the rows differ by sampling noise too", "compare their intervals"),
        "target-outside": Kind(
            _UNSAFE, "the range that was searched does not hold the target", "widen the range, or try another measure"
        ),
        "not-monotone": Kind(
            _UNSAFE, "the answer both rises and falls over the range", "look at every row, and search a narrower range"
        ),
        "no-answer": Kind(_UNSAFE, "part of the analysis has no answer", "run that part alone to see why"),
        "winding-surfaces": Kind(_CAUTIOUS, "slices read low in undrained random fields", "use `rfem`"),
        "counted-failures": Kind(_CAUTIOUS, "realisations with no factor count as failures", "quote the interval"),
        "error-twice": Kind(_CAUTIOUS, "the method's error is counted twice", "give it only once"),
        "short-slope": Kind(_CAUTIOUS, "the slope that was solved is hardly longer than a slide", "solve a longer one"),
        "averaged-modes": Kind(
            _NOTE, "each mode's own probability is a little low", "use the whole slope's probability"
        ),
        "first-order": Kind(_NOTE, "some figures are to first order", "use the whole slope's probability"),
        "kept-rows": Kind(_NOTE, "the run directory held earlier rows", "nothing"),
    },
    "A year's loads": {
        "inert-load": Kind(
            _UNSAFE, "the load hardly moves the answer", "give [flood], so that the water inside follows the river"
        ),
        "load-extrapolated": Kind(
            _UNSAFE, "much of the answer lies beyond or between the loads that were analysed", "add levels there"
        ),
        "load-order": Kind(
            _UNSAFE,
            "a smaller load is worse than a greater one",
            "check the order of the values, and assess each face with its own load",
        ),
        "storm-duration": Kind(
            _UNSAFE, "a storm of another length may be worse", "add durations to the rainfall table"
        ),
    },
    "Site data and other programs' files": {
        "scale-unresolved": Kind(
            _UNSAFE, "the readings do not fix a scale of fluctuation", "sweep the scale, or get more readings"
        ),
        "doubtful-readings": Kind(
            _UNSAFE, "the readings may be of several soils, or faulty", "check them, and split the soil if need be"
        ),
        "reading-places": Kind(_UNSAFE, "readings may be in the wrong place", "check their positions and the datum"),
        "readings-twice": Kind(_UNSAFE, "readings may be counted twice", "set update_mean"),
        "cone-factor": Kind(
            _UNSAFE, "the cone factor is in more doubt than is counted", "calibrate Nkt, and raise mean_cov"
        ),
        "not-imported": Kind(
            _UNSAFE,
            "part of the D-Stability file is not carried over",
            "judge its effect, and add it to the model if it matters",
        ),
        "stored-differs": Kind(
            _UNSAFE,
            "D-Stability's stored result is not confirmed",
            "run it again in D-Stability, and look at what is not carried over",
        ),
        "chosen-calculation": Kind(
            _UNSAFE, "one of the file's calculations was chosen for you", "check it, and name it with --calculation"
        ),
        "low-su": Kind(_CAUTIOUS, "the cone's strength reads low", "give u2 and the area ratio"),
        "cautious-import": Kind(
            _CAUTIOUS,
            "something that adds strength in the D-Stability file is not carried over",
            "add it to the model if it matters",
        ),
        "readings-note": Kind(_NOTE, "how the readings were taken", "check it once"),
        "import-note": Kind(_NOTE, "how the D-Stability file was taken", "check it once"),
        "stored-result": Kind(_NOTE, "the file has a stored result", "see it beside ours in `report`"),
    },
}
KINDS = {code: kind for kinds in TOPICS.values() for code, kind in kinds.items()}
