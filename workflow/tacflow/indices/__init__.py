"""Survey and CPUE indices from anyone's tables, and the parts of them that fisheries share."""
