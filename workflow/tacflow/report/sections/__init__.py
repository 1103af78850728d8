"""What the report says. Each module turns finished tables into blocks of the document."""
