"""The bundled rulebooks, and the reading of any rulebook file."""
