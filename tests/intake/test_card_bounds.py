import pytest

from suite_ledger import AuditError
from tests.styled import COUNTY, styled
from tests.support import cli_json, read_rows, write_rows


def bounds(made):
    audit = made.audit()
    audit.init(made.settings)
    return {each.name: (each.listed_cards, each.most_cards) for each in audit.status().contests}


def edit(made, old, new):
    text = made.settings.read_text("utf-8")
    assert old in text
    made.settings.write_text(text.replace(old, new), "utf-8")


def with_table(tmp_path, rows):
    made = styled(tmp_path)
    text = made.settings.read_text("utf-8").partition("[strata.jurisdictions.cards]")[0]
    made.settings.write_text(f'{text}card_counts = "cards.csv"\n', "utf-8")
    write_rows(tmp_path / "cards.csv", rows)
    return made


def test_a_table_gives_each_county_its_own_bounds(tmp_path):
    rows = [
        ("County", "Contest", "Cards"),
        ("North County", "state (Vote For=1)", "1,000"),
        ("North", "City", 210),
        ("South", "City", 5),
        ("North", "Dog Catcher", 7),
    ]
    found = bounds(with_table(tmp_path, rows))
    assert found == {"State": (1000, 1000), "City": (200, 210), "Ward": (None, None)}


def test_colorados_list_gives_the_contests_cards_and_not_the_counties(tmp_path):
    rows = [("contest_name", "ballot_card_count", "contest_ballot_card_count"), ("City", 1000, 205)]
    assert bounds(with_table(tmp_path, rows))["City"] == (200, 205)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("City", 200), ("City", 20)], "line 3.*also has a count of cards in cards.csv, line 2"),
        ([("City", "many")], "line 2.*cannot be read"),
        ([("", 200)], "line 2.*no contest"),
        ([("City", 199)], "line 2.*199 cards of North at most, but 200 records"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, rows, message):
    with pytest.raises(AuditError, match=message):
        bounds(with_table(tmp_path, [("contest", "cards"), *rows]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("City = 200", "Citty = 200", 'no contest "Citty". Did you mean "City"'),
        ("City = 200", "City = -1", '"cards" must give contests whole numbers'),
        ('kind = "comparison"', 'kind = "polling"', "only a comparison stratum has styles"),
    ],
)
def test_faulty_settings_are_refused(tmp_path, old, new, message):
    made = styled(tmp_path)
    edit(made, old, new)
    with pytest.raises(AuditError, match=message):
        bounds(made)


def test_cards_in_a_jurisdiction_that_is_said_to_lack_the_contest_are_refused(tmp_path):
    counties = {"North": COUNTY, "South": {"State=Yes": 9, "State=Yes / State=Yes City=No": 5}}
    made = styled(tmp_path, {"all": ({}, counties)}, {"City": {"jurisdictions": ["North"]}})
    with pytest.raises(AuditError, match='"City" is on 5 cards of South'):
        bounds(made)


def test_a_countys_own_table_cannot_show_a_contest_that_it_is_said_to_lack(tmp_path):
    counties = {"North": COUNTY, "South": {"State=Yes": 9, "State=Yes / State=Yes City=No": 5}}
    made = styled(tmp_path, {"all": ({}, counties)}, {"City": {"jurisdictions": ["North"]}})
    text = made.settings.read_text("utf-8").rpartition("[strata.jurisdictions.cards]")[0]
    made.settings.write_text(f'{text}card_counts = "south.csv"\n', "utf-8")
    write_rows(tmp_path / "south.csv", [("contest", "cards"), ("City", 5)])
    with pytest.raises(AuditError, match=r'south\.csv, line 2: "City" is on 5 cards of South'):
        bounds(made)


@pytest.mark.parametrize("counties", ['["A", "B"]', '"*"'])
def test_a_county_with_no_row_is_not_a_bound_of_nothing(tmp_path, counties):
    rows = [("A", "State", 600), ("B", "State", 400), ("A", "City", 200)]
    made = with_table(tmp_path, [("county", "contest", "cards"), *rows])
    edit(made, 'name = "North"', f'name = "North"\ncounties = {counties}')
    assert bounds(made) == {"State": (1000, 1000), "City": (None, None), "Ward": (None, None)}


def test_with_trusted_styles_a_card_with_no_record_adds_to_every_bound(tmp_path):
    made = styled(tmp_path, {"all": ({"trust_styles": True}, {"North": COUNTY})})
    rows = read_rows(tmp_path / "all-North-manifest.csv")
    rows[-1]["Number of Ballots"] = 57
    write_rows(tmp_path / "all-North-manifest.csv", rows)
    edit(made, 'name = "North"', 'name = "North"\nallow_mismatch = true')
    assert bounds(made) == {"State": (1000, 1007), "City": (200, 207), "Ward": (100, 107)}


FRAYED = {"State=Yes City=Yes": 150, "State=No City=No": 50, "State=Yes": 12, "City=Yes": 11}


def test_records_that_leave_out_unmarked_contests_give_no_styles_to_trust(tmp_path):
    made = styled(tmp_path, {"all": ({"trust_styles": True}, {"North": FRAYED})})
    assert bounds(made) == {"State": (None, None), "City": (None, None)}
    summary = cli_json("inspect", tmp_path / "all-North-cvrs.csv")
    assert summary["styles"] == 0 and "give no styles" in summary["warnings"][0]


def test_inspect_counts_styles_and_init_warns_of_rare_ones(tmp_path):
    made = styled(tmp_path, {"all": ({}, {"North": COUNTY | {"State=No Lane=No": 3}})})
    summary = cli_json("inspect", tmp_path / "all-North-cvrs.csv")
    assert (summary["styles"], summary["rare_styles"]) == (4, 1)
    made.audit().init(made.settings)
    warnings = " ".join(made.audit().status().warnings)
    assert "1 style with fewer than 10 cards" in warnings and 'cards list "Lane"' in warnings
