"""Vanmarcke's three-dimensional method, its modification by Varkey, Hicks and Vardon (2019), and the calibration."""
