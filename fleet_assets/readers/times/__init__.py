"""When a table's rows hold, however its columns tell that.

`table.dates` reads the cells of one column. This package finds the columns (`columns`) and their
time zone (`timezones`), puts them together (`reading`), and orders the rows as steps (`timeline`).
"""
