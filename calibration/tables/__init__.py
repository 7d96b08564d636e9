"""The one table reader. Start at `read_table` in `reader.py`.

A file goes through these modules in turn:

    source          opens, unpacks and decodes it
    *_files         split one format (CSV, Excel, JSON or Parquet) into cells
    header          finds the header row, and the wanted columns in it
    collector       keeps the cells of those columns
    table           is the result: a `Table`, which gives values and counts the skipped rows
    roles           chooses among columns that could serve the same role, by their cells
    reading_report  tells the user what was understood

`cells` parses one cell's text. `datetimes` gives each row's date and time, whichever columns hold
them, with the help of `dates` and `clocks`.
"""
