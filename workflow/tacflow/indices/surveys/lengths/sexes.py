"""Which of a survey's own names for a sex mean female, male and unsexed."""

FEMALE, MALE, UNSEXED = "F", "M", "U"
_MEANINGS = {
    **dict.fromkeys(("f", "female", "females"), FEMALE),
    **dict.fromkeys(("m", "male", "males"), MALE),
    **dict.fromkeys(("u", "unsexed", "unknown", "na"), UNSEXED),
}


def sex_of(name: str) -> str:
    """Any other name, such as juvenile, is a class of its own."""
    return _MEANINGS.get(name.casefold(), name.casefold())
