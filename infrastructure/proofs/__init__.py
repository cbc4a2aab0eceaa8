"""Keys, signed checkpoints and proofs, in the formats of Certificate Transparency."""
