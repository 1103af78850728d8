"""What is wrong with one cell."""


class CellFault(Exception):
    def __init__(self, kind: str, cause: str, remedy: str) -> None:
        super().__init__(kind, cause, remedy)
        self.kind, self.cause, self.remedy = kind, cause, remedy


MEND = "Mend it in the export, or with a row in the corrections file."
MEND_OR_MARK = f"{MEND} If it stands for a blank, list it under `missing` for this input."
