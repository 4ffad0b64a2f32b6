"""The figures of the three papers, computed afresh and compared with what the papers say."""
