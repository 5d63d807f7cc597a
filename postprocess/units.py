"""Units for answers, tables and axes. A model may use any consistent set, and its unit weights tell which."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from postprocess.summary import Table
from slopemodel.file.model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELS = {
    "{length}": (
        r"[xyz]|x from|x to|y, along the crest|base|ground|surface|(active |passive )?circle|level of the bar|depth"
        r"|(arc |failure |slide |equivalent )?length(, .*| at failure.*| of a slide)?|scale along the arc|exit point"
        r"|crack, depth|extrusion, (length|axis|path)|mesh, (size|along)"
        r"|search, (entry|exit|tangent|min (depth|length))"
        r"|cross-section at y|east|north|(from|to) x|scale of fluctuation, .*"
        r"|head|horizontal θ|likeliest to slide at|fluctuation|cohesion datum|\w+ distance"
        r"|(layer|zone|station|head|drain|open water|reference level) \S+|water table|height of the face"
    ),
    "{length}²": r"(total )?(sliding )?area(, .*| at failure| of a slide)?",
    "{length}³": r"(total )?(sliding )?volume(, .*| at failure| of a slide)?",
    "{stress}": (
        r"c|u|Δσ spread|((equivalent|apparent)\s)?cohesion( or su)?|pore pressure|shear strength"
        r"|(effective normal|vertical effective|yield) stress|undrained strength su"
    ),
    "{force}/{length}": r"weight|load down|load out|N′|S|E|X|force|applied",
    "{length}²/time": r"discharge|inflow",
    "{length}, {stress}": r"surcharge \d+",
    "{length}, {force}/{length}": r"(line load|reinforcement|pile) \d+",
    "°": r"interslice angle|friction angle|dilation angle|equivalent\sfriction angle",
}


@dataclass(frozen=True)
class Units:
    length: str
    force: str
    stress: str
    note: str

    def labelled(self, label: str) -> str:
        """With its unit, if it has one. A soil's properties come labelled in SI."""
        if given := re.fullmatch(r"(.*) \((kPa|kPa/m|kN/m³|m/s)\)", label):
            names = {"kPa": self.stress, "kN": self.force, "m": self.length, "s": "time"}
            return f"{given[1]} ({re.sub('kPa|kN|m|s', lambda unit: names[unit[0]], given[2])})"
        unit = next((unit for unit, labels in _LABELS.items() if re.fullmatch(labels, label, re.DOTALL)), None)
        return f"{label} ({unit.format(**vars(self))})" if unit else label

    def table(self, table: Table) -> Table:
        """Only our own words are labelled: headings, the names of a table of pairs, and a column of properties."""
        at = list(table.heading).index("property") if "property" in table.heading else -1 if table.heading else 0
        rows = [[self.labelled(cell) if i == at else cell for i, cell in enumerate(row)] for row in table.rows]
        return replace(table, heading=list(map(self.labelled, table.heading)), rows=rows)

    def figure(self, figure: "Figure") -> "Figure":
        for axes in figure.axes:
            axes.set(xlabel=self.labelled(axes.get_xlabel()), ylabel=self.labelled(axes.get_ylabel()))
            axes.title.set_text(self.labelled(axes.get_title()))
        return figure


SI = Units("m", "kN", "kPa", "Units are m, kN and kPa, to judge by the unit weights.")
US = Units("ft", "lb", "psf", "Units are ft, lb and psf, to judge by the unit weights.")
OWN = Units("L", "F", "F/L²", "L and F are the model's own units of length and force.")


def units_of(model: Model | None) -> Units:
    heaviest = max(soil.mean("unit_weight") for soil in model.soil.values()) if model else 0.0
    return SI if 8 <= heaviest <= 35 else US if 55 <= heaviest <= 220 else OWN
