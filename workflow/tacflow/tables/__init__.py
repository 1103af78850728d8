"""Field dictionary, schemas, readers and the Parquet writer, for every fishery."""
