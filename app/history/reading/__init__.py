"""From a file as someone saved it to `Records`.

    files, encodings     unpack and decode
    tables, rows         find the header, and keep the rows that are data
    names, recognition   tell each column's role from its words and its values
    dates, lengths, words   read the cells
    columns, events      one set of values for each role, and one entry for each visit
    entries, export      the `History`, with every row accounted for

No message quotes a cell unless it is a date or a category: any other might be a patient's reference.
"""
