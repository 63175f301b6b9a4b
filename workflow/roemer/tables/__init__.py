"""Text, FITS and Parquet files as plain tables, whatever they hold."""
