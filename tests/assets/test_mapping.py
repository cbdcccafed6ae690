import pytest

from gridgraph.assets.mapping import mapping_from
from gridgraph.assets.sources import Source
from gridgraph.errors import InputError


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("file = '~no-such-user/a.csv'", "no-such-user.a.csv does not exist"),
        ("url = 'sqlite:///~no-such-user/a.db'\ntable = 't'", "no-such-user.a.db does not exist"),
        ('file = "a\\u0000.csv"', "is not the name of a file"),
        ("id = " + "9" * 5000, "m.toml is not valid TOML"),
        ("id = " + "[" * 5000, "m.toml is not valid TOML"),
    ],
    ids=["file of no user", "database of no user", "null", "long number", "deep list"],
)
def test_a_mapping_that_leads_nowhere_is_explained(tmp_path, toml, message):
    (tmp_path / "m.toml").write_text(toml)
    with pytest.raises(InputError, match=message):
        list(Source(mapping_from(tmp_path / "m.toml")).chunks())
