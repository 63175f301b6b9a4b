"""Text, FITS, VOTable and Parquet files as plain tables, whatever they hold."""
