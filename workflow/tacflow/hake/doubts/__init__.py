"""What the hake records, surveys, series and config are examined for."""
