"""The demo's verdict for a kilometre, beside one of its levels alone. Each is run from the shell on one core."""

from assessed_dykes import DYKE, timed
from timing import row, yardstick

RIVER = str(DYKE.with_name("river-dyke.toml"))
YEAR = "--load=3.5,0.1", "--run=rfem"
LEVEL = "--set=flood.level=4", "--sampler=importance", "--cov=0.2"


def main() -> None:
    timed("rfem", RIVER, "--sampler=importance", "-n2", "--set=extrusion.length=10")  # compiles
    row("of", "yardsticks, assessed (target 2,500)", "one level", "ratio (target 3)")
    for name, extent in (("a cross-section", "--at=30"), ("a kilometre", "--length=1000")):
        unit = yardstick()
        curve, level = timed("assess", RIVER, *YEAR, extent)[1], timed("rfem", RIVER, *LEVEL, extent)[1]
        row(name, round(curve / unit), round(level / unit), f"{curve / level:.1f}")


if __name__ == "__main__":
    main()
