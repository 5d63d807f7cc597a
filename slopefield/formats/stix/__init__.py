"""D-Stability's `.stix` files, of both versions."""
