"""Files to tables of cells: text, workbooks, Parquet and JSON."""
