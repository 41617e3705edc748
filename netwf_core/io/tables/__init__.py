"""Text, workbooks and Parquet: their cells, their layout, and what each column holds."""
