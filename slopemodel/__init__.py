"""The slope as data: the model file, its geometry, soils, water and loads. `slopefield` is the public door."""
