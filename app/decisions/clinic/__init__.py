"""The evaluation of a whole clinic: its book and its waiting room together."""
