"""File dialogs, questions and error reports. They know nothing of the run."""
