"""The dialogs and bars for recordings, movies and pictures."""
