"""Finds the role of each column of a table, from the user's options, its name and its values.

A reader of a new kind of table needs these steps:

    table = open_table(path, is_header)             # text.opening
    columns = Columns(table, time=time, node=node)  # roles; the arguments are the user's options
    columns.by_name("node")                         # and pairs.find_pair for two id columns
    times = read_times(columns, unit)               # times
    f"... ({columns.describe()}): ... {times.span()}", columns.notes()
"""
