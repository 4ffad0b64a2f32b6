"""Applies the analysis to a run: observers that sample it, and the set of measurements that users see."""
