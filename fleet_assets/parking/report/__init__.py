"""A study for people: a page, a workbook and a few lines on the terminal."""
