"""Fitting a mesh to the slides of a section."""

from rfem.fitting.refinement import COARSE, TRIAL, Fitting
from rfem.fitting.trials import Solved, solved

__all__ = ["COARSE", "TRIAL", "Fitting", "Solved", "solved"]
