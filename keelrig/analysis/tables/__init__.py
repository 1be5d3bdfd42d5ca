"""Tables of numbers, as people and loggers save them: text, spreadsheets, Parquet and runs' folders."""
