"""Pictures without Qt: the field, what is drawn over it, and charts.

The window, still pictures and movies all share this code.
"""
