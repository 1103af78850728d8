"""The one reader of users' files: any supported form in, typed records and faults out."""
