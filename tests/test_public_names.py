from scripts.public_names import RECORD, public_names


def test_the_public_names_and_signatures_are_those_on_record():
    """To add a name, run `python -m scripts.public_names`. No name or argument of a release may go."""
    assert public_names() == RECORD.read_text(encoding="utf-8").splitlines()
