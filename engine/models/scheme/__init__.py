"""The reactions and their rates, and what follows from them without space."""
