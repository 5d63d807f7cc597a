"""The shape of the ground: its lines, which soil lies where, and slip surfaces through it."""
