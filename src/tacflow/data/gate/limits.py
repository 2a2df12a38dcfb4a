"""How large an input may be. Each limit lies far above real use, and is checked before memory is spent."""

FILE_BYTES = 1_000_000_000  # of text or Parquet, and of a workbook once unpacked
ROWS = 5_000_000
COLUMNS = 1000
CELLS = 10_000_000  # of an ods workbook, which can repeat one cell any number of times
YEARS = 300
AGES = 100
SERIES = 500
FACTOR_LEVELS = 2000
COEFFICIENTS = 4000
LENGTH_CLASSES = 1000
