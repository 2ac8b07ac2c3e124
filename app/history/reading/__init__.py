"""From a file as someone saved it to `Records`.

files (unpack) → tables (rows and header) → columns (what is what) → dates, lengths, words (cells) → export.
No message quotes a cell unless it has the form of a date: any cell might be a patient's reference.
"""
