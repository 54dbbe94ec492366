"""The exact questions that users ask of a network."""
