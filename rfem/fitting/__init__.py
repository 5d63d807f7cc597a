"""Fitting a mesh to the slides of a section, and what it needs held."""

from rfem.fitting.refinement import COARSE, TRIAL, Fitting
from rfem.fitting.trials import Solved, is_associated, solved, usual_holds

__all__ = ["COARSE", "TRIAL", "Fitting", "Solved", "is_associated", "solved", "usual_holds"]
