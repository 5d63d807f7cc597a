"""First the section becomes flat arrays, with room to work in."""
