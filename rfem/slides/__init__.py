"""From a mechanism to its slides and its slip surface."""
