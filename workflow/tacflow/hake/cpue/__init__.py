"""The GLM, and its integration into four CPUE series."""
