"""Option series, their strikes, their exercise, and the soybean crush."""
