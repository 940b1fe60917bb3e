"""The returned objects: frozen, typed data that know their rows."""
