"""Pictures without Qt: the field, what is drawn over it, and charts. The window, stills and movies share them."""
