"""A seeded fault simulator for the sequencer, recovery and the rules. See docs/testing.md."""
