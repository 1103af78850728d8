"""What the lobster records, series and config are examined for."""
