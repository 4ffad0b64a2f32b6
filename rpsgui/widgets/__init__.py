"""Building blocks that know nothing of the models in `control`. They show what they are given, and emit signals."""
